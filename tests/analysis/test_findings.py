"""What is claimed of a fit: the lead, the classes, the Areas table and comparisons."""

import csv
import io
from dataclasses import replace
from itertools import combinations
from unittest import mock

import numpy as np
import pytest
from scipy import stats

from partopt.analysis.estimates.classes import probable
from partopt.analysis.estimates.paths import Change
from partopt.datasets.dataset import Measure
from partopt.errors import InputError
from partopt.exports.formats import export_bytes
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from partopt.maps.layers import layer
from partopt.maps.view import View
from partopt.model.discoveries import discoveries
from partopt.text.answers import answer, area_order, area_table
from partopt.text.area_keys import AREA_KEYS
from partopt.text.briefing import briefing
from partopt.text.comparison import compare
from partopt.text.contrasts import fit_names
from partopt.text.findings import lead, what_changed
from tests.analysis.grids import dense_fit, grid_dataset, halves, relabelled, three_particles

YEARS = np.arange(9)
PLACES = tuple("Eastside" if east else "Westside" for east in halves())


def fit_of(values, **changes):
    dataset = grid_dataset(values=np.array(np.broadcast_to(values, (16, 9)), float), **changes)
    return dense_fit(dataset, [(halves(), halves())])


def sides(west, east):
    return np.where(halves()[:, None], east, west).round()


OPPOSED = sides(60 * 1.2**YEARS, 2000 * 0.8**YEARS)
RESULT = fit_of(OPPOSED, places=PLACES)


def test_discoveries_are_the_largest_set_within_the_rate():
    for chances in np.random.default_rng(0).beta(4, 0.6, (20, 8)):
        sets = [list(s) for size in range(1, 9) for s in combinations(range(8), size)]
        allowed = [s for s in sets if np.mean(1 - chances[s]) <= 0.05]
        best = max(allowed, key=lambda s: (len(s), chances[s].sum()), default=[])
        assert np.flatnonzero(discoveries(chances, 0.05)).tolist() == best
    assert discoveries(np.array([np.nan, 0.95]), 0.05).tolist() == [False, True]
    assert discoveries(np.empty(0), 0.05).shape == (0,)


def test_sure_areas_do_not_carry_a_doubtful_one_and_many_fair_ones_are_not_enough():
    assert probable(np.array([1.0] * 50 + [0.7])).sum() == 50
    assert not probable(np.full(50, 0.92)).any()


def test_the_lead_gives_the_whole_maps_change_and_where_the_rate_rose():
    said = lead(fit_of((10_000 * 0.8**YEARS).round()))
    assert said.startswith(
        "Crimes in the typical area fell 79% from 2010 to 2017. From 2014 to 2017 the rate fell 49%"
    )
    assert said.endswith("rose in no area, and clearly fell more than the whole map in none.")
    assert lead(RESULT).endswith("It probably rose in 8 of 16 areas, in Westside.")
    west = np.isin(np.arange(16), [0, 4, 5, 8, 9, 12])
    wedge = grid_dataset(values=np.where(west[:, None], OPPOSED[0], OPPOSED[3]))
    said = lead(dense_fit(wedge, [(1 * west, 1 * west)]))
    assert "rose in 6 of 16 areas, mainly towards the west, and most in" in said
    assert lead(fit_of(100)).endswith(
        "showed no clear change. It clearly rose in no area, and clearly fell in none."
    )


def test_a_few_events_are_no_rise_however_sure_the_gaussian_model_is():
    result = fit_of([0, 0, 0, 0, 0, 0, 1, 2, 0])
    assert (answer(result, "rising").values > 0.99).all()
    assert "in no area" in lead(result)
    assert briefing(result).movers[0].rows == ()


def test_negative_values_have_no_overall_percent():
    result = fit_of(YEARS - 4.0, measure=Measure("rate", "balance"))
    assert lead(result).startswith("From 2014 to 2017, ") and "%" not in lead(result)
    assert "events" not in area_table(result)


def test_classes_name_the_level_and_the_change():
    levels = np.repeat([2000, 300, 300, 30], 4)[:, None]
    growth = np.tile([1.2, 1, 1, 0.8], 4)[:, None]
    dataset = grid_dataset(values=(levels * growth ** (YEARS - 3.5)).round())
    rows, columns = np.divmod(np.arange(16), 4)
    dataset = replace(dataset, values=dataset.values * (1 + rows[:, None] % 2 / 100))
    panel = layer(dense_fit(dataset, [(rows, columns)]), "classes").trend

    texts = panel.texts()
    assert texts[:4:3] == ["high and rose", "high but fell"]
    assert texts[12::3] == ["low but rose", "low and fell"]
    assert (texts[1], texts[13]) == ("high, no clear change", "low, no clear change")
    assert "unclear" in texts[4:12]
    legend = {name: colour for colour, name in panel.scale.categories}
    assert panel.colours() == [legend[text] for text in texts]


def test_the_table_agrees_with_the_average_and_the_csv_is_sorted_like_it():
    result = three_particles()
    columns = area_table(result)
    assert tuple(columns) == AREA_KEYS
    assert tuple(columns["events"].values) == tuple(result.dataset.values[:, :-1].sum(axis=1))
    assert area_order(result, "title") == list(range(16))  # Area 9 before Area 10

    for key, name in {
        "change": "change",
        "trend": "trend",
        "level": "level",
        "forecast": "forecast_events",
    }.items():
        content = export_bytes(result, "csv", View(None, sort=f"-{key}")).decode()
        numbers = [float(row[name]) for row in csv.DictReader(io.StringIO(content))]
        assert numbers == pytest.approx(sorted(answer(result, key).values, reverse=True))
    with pytest.raises(InputError, match="sort must be one of title, change"):
        View.from_query({"sort": "danger"})


def test_an_area_that_was_left_out_comes_last_and_has_no_class():
    values = OPPOSED.copy()
    values[0] = np.nan
    result = fit_dataset(grid_dataset(values=values), Settings(effort="quick", n_particles=2))

    assert area_order(result, "trend")[-1] == area_order(result, "-trend")[-1] == 0
    assert {column.text(0) for column in list(area_table(result).values())[1:]} == {"–"}
    assert "7 of 15 areas" in lead(result)
    assert export_bytes(result, "brief.pdf").startswith(b"%PDF")


def test_the_brief_marks_areas_that_only_fill_its_list():
    scores = stats.norm.ppf(np.r_[0.999, 0.9999, 0.85, 0.7, [0.5] * 11, 0.06])
    with mock.patch("partopt.analysis.estimates.changes.change") as change:
        change.return_value = Change(scores / 10, np.full(16, 0.1))
        rose, fell = briefing(fit_of(100)).movers

    assert [row[0] for row in rose.rows[:2]] == ["Area 1", "Area 0"]
    assert [row[2] for row in rose.rows] == [">99%", ">99%", "unclear: 85%", "unclear: 70%"]
    assert (fell.remark, fell.rows[0][2]) == ("none clearly fell", "borderline: 94%")


def test_what_changed():
    split = dense_fit(RESULT.dataset, [(relabelled(halves(), {0: 2}), halves())])
    moved = dense_fit(RESULT.dataset, [(relabelled(halves(), {1: 1}), halves())])
    same = "; the same 8 areas probably rose from 2014 to 2017."

    assert what_changed(RESULT, RESULT) == f"The clusters are the same{same}"
    assert what_changed(RESULT, split) == f"Level clusters went from 2 to 3{same}"
    assert what_changed(RESULT, moved) == f"Some level borders moved{same}"
    assert what_changed(RESULT, fit_of(100)).endswith("rose from 2014 to 2017 (before: 8).")
    assert "other areas" in what_changed(RESULT, fit_of(100, ids=tuple("abcdefghijklmnop")))


def test_an_area_that_is_left_out_moves_no_border():
    values = RESULT.dataset.values.copy()
    values[5] = np.nan
    gap = relabelled(halves(), {5: -1})
    dataset = replace(RESULT.dataset, values=values)
    after = fit_dataset(dataset, Settings(effort="quick", n_particles=1))
    particle = replace(after.fit.particles[0], labels={"level": gap, "trend": gap})
    after = replace(after, fit=replace(after.fit, particles=(particle,)))

    assert what_changed(fit_of(RESULT.dataset.values), after).startswith(
        "The clusters are the same"
    )


def test_two_kinds_of_crime_are_named_and_their_partings_listed():
    thefts = fit_of((1000 * 0.8**YEARS).round(), measure=Measure(events="thefts"), places=PLACES)

    found = compare(thefts, RESULT)

    assert fit_names(thefts, RESULT) == ("thefts", "crimes")
    assert found.sentence.startswith("Thefts in the typical area fell 49%")
    assert "They parted ways in 8 areas" in found.sentence
    west = {f"Area {area}, Westside" for area in np.flatnonzero(halves() == 0)}
    assert {row[0] for row in found.opposite_changes[1:]} == west
    assert all(
        row[1].startswith("−") and row[2].startswith("+") for row in found.opposite_changes[1:]
    )
    assert fit_names(RESULT, RESULT) == ("other fit", "this fit")
