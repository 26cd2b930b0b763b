"""Populations and expected counts, by period and over strata; and what a dataset is called."""

import numpy as np
import pandas as pd
import pytest

from partopt import read_table
from partopt.reader.choices import NeedsChoice
from tests.datasets import town
from tests.datasets.town import COUNTS, IDS, YEARS

AREAS = town.areas()
PEOPLE = town.POPULATION[:, None] + 7 + 30 * (np.array(YEARS) - 2019)
BASE = town.long().assign(people=PEOPLE.ravel())
SUMMED = {"value_column": "count", "size_column": "people", "duplicates": "sum", "layout": "long"}


def residents(table, areas=AREAS, **choices):
    return read_table(areas, table, measure="per_100k", **SUMMED | choices).dataset.exposures * 1e5


def test_each_period_has_its_own_population():
    dataset = read_table(AREAS, BASE, measure="per_100k", **SUMMED).dataset
    np.testing.assert_allclose(dataset.rates, 1e5 * COUNTS / PEOPLE)
    np.testing.assert_allclose(dataset.exposure, PEOPLE.mean(axis=1) / 1e5)
    assert read_table(AREAS, town.long(), size_column="POP").dataset.exposure_by_period is None


def test_strata_are_added_and_categories_are_not():
    men = BASE["people"].where(BASE["tract"] == IDS[0], 900)  # equal strata in one area
    sexes = pd.concat([BASE.assign(group=1), BASE.assign(group=2, people=men)])
    table = pd.concat([sexes.assign(offence=name) for name in ("Theft", "Arson")])
    both = PEOPLE + men.to_numpy().reshape(12, 4)
    np.testing.assert_allclose(residents(table), both)
    np.testing.assert_allclose(residents(table, categories="Arson"), both)
    np.testing.assert_allclose(residents(table, category_column="group", categories=1), PEOPLE)


@pytest.mark.parametrize(("size", "total"), [(5000, 10_000), (5123, 5123)])
def test_strata_that_are_equal_everywhere(size, total):
    table = pd.concat([BASE.assign(sex=sex, people=size) for sex in "FM"])
    np.testing.assert_allclose(residents(table), total)


def test_a_total_stratum_is_dropped_and_one_without_a_row_keeps_its_people():
    young = BASE.assign(age="Young", people=400).drop(index=5)
    table = pd.concat([BASE.assign(age="Old"), young, BASE.assign(age="All ages", people=9999)])
    np.testing.assert_allclose(residents(table), PEOPLE + 400)


def test_a_missing_population_is_interpolated():
    table = BASE.assign(people=BASE["people"].mask(BASE["year"] == 2021))
    np.testing.assert_allclose(residents(table), PEOPLE)


@pytest.mark.parametrize("in_table", [True, False])
def test_a_series_of_populations(in_table):
    series = {"pop_2019": PEOPLE[:, 0], "pop_2023": PEOPLE[:, 3]}
    table, areas = town.wide(), AREAS.drop(columns="POP")
    table, areas = (table.assign(**series), areas) if in_table else (table, areas.assign(**series))
    for choices in ({"measure": "per_100k"}, {"size_column": "POP_*"}):
        np.testing.assert_allclose(
            read_table(areas, table, **choices).dataset.exposures * 1e5, PEOPLE
        )


def test_months_repeat_a_population_but_add_up_expected_counts():
    table = BASE.assign(count=5).merge(pd.DataFrame({"month": range(1, 13)}), "cross")
    np.testing.assert_allclose(residents(table, group_by="year"), PEOPLE)
    table = pd.concat([table.assign(sex=sex) for sex in "FM"])
    dataset = read_table(AREAS, table, measure="ratio", group_by="year", **SUMMED).dataset
    np.testing.assert_allclose(dataset.exposures, 24 * PEOPLE)
    np.testing.assert_allclose(dataset.rates, 5 / PEOPLE)


def test_categories_are_offered_first_and_name_the_dataset(read):
    table = pd.concat([town.long().assign(what="Arson", count=1), town.long().assign(what="Theft")])
    with pytest.raises(NeedsChoice, match="differ in “what”") as need:
        read(table)
    theft = need.value.offers[1].changes
    dataset = read(table, **theft).dataset
    assert (dataset.values == COUNTS).all()
    assert (dataset.title, dataset.measure.events) == ("table: Theft", "thefts")
    named = read_table(AREAS, table, title="Mine", unit="cases", **theft).dataset
    assert (named.title, named.measure.events) == ("Mine", "cases")


def test_a_column_chosen_among_several_names_the_dataset(read):
    table = town.long().rename(columns={"count": "car_theft"})
    dataset = read(table.assign(arson=3), value_column="car_theft").dataset
    assert (dataset.title, dataset.measure.events) == ("table: car theft", "car theft")


def test_populations_on_features_for_each_period_and_on_incidents():
    features = AREAS.merge(BASE.rename(columns={"tract": "GEOID"}))
    np.testing.assert_allclose(residents(None, features, duplicates=None), PEOPLE)
    twice = pd.concat([BASE, BASE], ignore_index=True)
    np.testing.assert_allclose(
        residents(twice, layout="incidents", duplicates=None)[:, [0, 1, 2, 4]], PEOPLE
    )


@pytest.mark.parametrize(
    ("file", "column", "events"),
    [
        ("table.csv", "count", "events"),
        ("homicides.csv", "count", "homicides"),
        ("london_robbery_2021.csv", "n", "robberies"),
        ("theft and fraud.csv", "count", "events"),
        ("table.csv", "car_theft", "car theft"),
        ("table.csv", "THEFTFROMMV_RATE", "theft from mv rate"),
        ("table.csv", "autotheft_rate", "auto theft rate"),
    ],
)
def test_what_is_counted_is_named_after_the_column_or_the_file(read, file, column, events):
    table = town.long().rename(columns={"count": column})
    assert read(table, file).dataset.measure.events == events
