"""Which numbers are the counts, what they are divided by, and which options apply."""

import numpy as np
import pandas as pd
import pytest

from partopt import read_table
from partopt.reader.choices import NeedsChoice
from partopt.reader.naming import title_of_dataset
from tests.datasets import town
from tests.datasets.town import COUNTS, POPULATION, assert_is_the_town, tallied

EVENTS = town.incidents()
PEOPLE = np.repeat(POPULATION * 100, 4) + np.tile([0, 90, 200, 310], 12)
NOT_COUNTS = {
    "Population": PEOPLE,
    "Population count": PEOPLE,
    "Einwohnerzahl": PEOPLE,
    "población": PEOPLE,
    "Square_Kilometres": 2.5,
    "Superfície": 2.5,
    "Population_per_hectare": PEOPLE / 250,
    "expected": PEOPLE / 250,
    "Offences code": np.arange(48) % 7,
    "Record number": np.arange(48) + 5000,
    "Unnamed: 0": np.arange(48),
    "urbanity": np.repeat(np.arange(12) % 5, 4),
}


def ask(table, **choices):
    with pytest.raises(NeedsChoice) as need:
        read_table(town.areas(), table, **choices)
    return need.value


def answered(table, need, offer=0, **choices):
    return read_table(town.areas(), table, **choices, **need.offers[offer].changes)


@pytest.mark.parametrize("name", NOT_COUNTS)
def test_a_size_code_or_serial_number_is_never_the_counts(name):
    table = town.long().rename(columns={"count": "arson"}).assign(**{name: NOT_COUNTS[name]})
    assert read_table(town.areas(), table).choices.value_column == "arson"
    assert name in str(ask(table.drop(columns="arson")))


def test_a_series_of_populations_is_mapped_only_on_request():
    table = town.wide().set_index("tract").add_prefix("pop_")
    assert_is_the_town(answered(table, ask(table)).dataset)


def test_populations_by_sex_are_not_counted_as_incidents():
    table = town.long().rename(columns={"count": "population"})
    assert "sizes" in str(ask(pd.concat([table.assign(sex="F"), table.assign(sex="M")])))


@pytest.mark.parametrize(("small", "large"), [("y", "n"), ("deaths", "N"), ("arson", "total")])
def test_a_population_that_is_named_like_a_count(small, large):
    table = town.long().rename(columns={"count": small}).assign(**{large: PEOPLE})
    dataset = answered(table, ask(table)).dataset
    np.testing.assert_allclose(dataset.rates, 1e5 * COUNTS / PEOPLE.reshape(12, 4))


def test_a_total_beside_one_of_its_parts_is_still_the_count():
    table = town.long().rename(columns={"count": "total"}).assign(arson=COUNTS.ravel() // 20)
    assert_is_the_town(read_table(town.areas(), table).dataset)


@pytest.mark.parametrize("name", ["Offence count", "NumberOfCrimes", "nombre de faits", "Anzahl"])
@pytest.mark.parametrize("place", [["tract"], ["lon", "lat"]])
def test_a_column_that_counts_offences_is_added_up(name, place):
    table = EVENTS[["date", "offence", *place]].assign(**{name: 3}, victim_age=40)
    assert (read_table(town.areas(), table).dataset.values == 3 * tallied(EVENTS)).all()


def test_a_column_that_may_count_offences_is_asked_about():
    table = EVENTS.assign(n=2)
    need = ask(table)
    assert (answered(table, need).dataset.values == 2 * tallied(EVENTS)).all()
    assert (answered(table, need, 1).dataset.values == tallied(EVENTS)).all()


@pytest.mark.parametrize(
    ("names", "choices"),
    [
        (("observed", "expected"), {}),
        (("Y", "E"), {}),
        (("casos", "esperados"), {}),
        (("observed", "expected"), {"value_column": "observed", "size_column": "expected"}),
    ],
)
def test_expected_counts_give_a_ratio(names, choices):
    table = town.long().rename(columns={"count": names[0]})
    table = table.assign(**{names[1]: PEOPLE / 250}, pm10=np.sqrt(np.arange(48)))
    dataset = read_table(town.areas(), table, **choices).dataset
    assert dataset.measure.kind == "ratio"
    np.testing.assert_allclose(dataset.rates, COUNTS / PEOPLE.reshape(12, 4) * 250)


def test_a_density_is_not_taken_for_the_population():
    areas = town.areas().rename(columns={"POP": "USUALRES"}).assign(POPDEN=7.5)
    assert read_table(areas, town.long(), measure="per_100k").choices.size_column == "USUALRES"


def test_a_series_of_populations_divides_each_period():
    people = pd.DataFrame(PEOPLE.reshape(12, 4), columns=[f"pop_{y}" for y in town.YEARS])
    for choices in ({"size_column": "POP_*"}, {"measure": "per_100k"}):
        dataset = read_table(town.areas(), town.wide().join(people), **choices).dataset
        np.testing.assert_allclose(dataset.exposures, people / 1e5)


@pytest.mark.parametrize("make", [town.long, town.wide])
def test_the_category_column_is_found_whatever_it_is_called(make):
    kinds = [("Theft", "Bicycle"), ("Theft", "Shop"), ("Damage", "Arson")]
    table = pd.concat(make().assign(source="Police", Minor=b, Major=a) for a, b in kinds)
    assert ask(table).offers[0].changes == {"category_column": "Major", "categories": ("Theft",)}
    for category, column in (("damage", "Major"), ("Shop", "Minor")):
        reading = read_table(town.areas(), table, categories=category)
        assert reading.choices.category_column == column
        assert_is_the_town(reading.dataset)


def test_counts_and_rates_of_several_offences_in_one_table():
    table = pd.concat(
        town.long().assign(unit=unit, iccs=iccs, count=COUNTS.ravel() * times / per)
        for unit, per in (("NR", 1), ("P_HTHAB", 64))
        for iccs, times in (("A1", 1), ("B2", 2))
    )
    need = ask(table)
    assert need.offers[0].changes["categories"] == ("A1, NR",)
    assert_is_the_town(answered(table, need).dataset)
    rates = read_table(town.areas(), table, categories="B2, P_HTHAB").dataset.rates
    assert (rates == COUNTS / 32).all()


@pytest.mark.parametrize(
    "columns",
    [
        {"date": EVENTS["date"], "victim_count": 2, "number_of_floors": 3},
        {"REPORT_YEAR": EVENTS["date"].dt.year + 1, "OCC_YEAR": EVENTS["date"].dt.year},
    ],
)
def test_numbers_that_describe_an_incident_do_not_make_a_table_of_counts(columns):
    table = EVENTS[["tract"]].assign(**columns, OCC_DAY=EVENTS["date"].dt.day)
    dataset = read_table(town.areas(), table).dataset
    assert dataset.periods == ("2020", "2021", "2022")
    assert (dataset.values == tallied(EVENTS)).all()


def test_grouping_leaves_a_table_of_counts_what_it_is():
    months = pd.period_range("2020-01", "2022-12", freq="M").astype(str)
    wide = pd.DataFrame(2, pd.Index(town.IDS, name="tract"), months)
    long = wide.reset_index().melt("tract", var_name="month", value_name="arson")
    for layout, table in (("wide", wide), ("long", long)):
        reading = read_table(town.areas(), table, group_by="year")
        assert reading.choices.layout == layout
        assert reading.dataset.values.tolist() == [[24] * 3] * 12


@pytest.mark.parametrize(
    ("table", "choices"),
    [
        (town.wide(), {"absent_as_zero": True}),
        (town.wide().assign(made=2024), {"layout": "wide", "period_column": "made"}),
        (town.long(), {"points_crs": "EPSG:2272"}),
        (town.long(), {"keep_incomplete": True}),
        (town.long(), {"size_unit": "acre"}),
        (town.long(), {"measure": "rate", "size_column": "POP"}),
        (EVENTS, {"duplicates": "first"}),
        (EVENTS, {"table_id": "tract", "x_column": "lon"}),
    ],
    ids=lambda value: list(value)[-1] if isinstance(value, dict) else "",
)
def test_an_option_that_cannot_apply_is_named(table, choices):
    report = str(read_table(town.areas(), table, **choices).report)
    assert f"! The option {list(choices)[-1]} was not used: it applies only to" in report


@pytest.mark.parametrize("table", [town.long(), town.wide(), EVENTS, EVENTS[["date", "tract"]]])
def test_no_guess_is_an_unused_option(table):
    assert read_table(town.areas(), table).choices.unused() == []


def test_a_long_file_name_leaves_room_for_the_subject():
    source = "offences-by-district-2022-geography-2022-produced-on-2023-02-09"
    assert title_of_dataset(source, "Burglary") == "offences-by-district-2022-geography…: Burglary"
    assert title_of_dataset(source, None) == source
