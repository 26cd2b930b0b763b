"""What is claimed of a fit: the lead, the classes, the Areas table and comparisons."""

import csv
import io
from dataclasses import replace
from itertools import combinations
from unittest import mock

import numpy as np
import pytest
from partopt.analysis.estimates.overall import overall_trend
from scipy import optimize, stats

from partopt.analysis.estimates.classes import probable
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
from partopt.text.comparison import compare, fit_names
from partopt.text.findings import lead, what_changed
from tests.analysis.grids import dense_fit, grid_dataset, halves, relabelled, three_particles

YEARS = np.arange(9)
PLACES = tuple("Eastside" if east else "Westside" for east in halves())


def fit_of(values, **changes):
    dataset = grid_dataset(values=np.array(np.broadcast_to(values, (16, 9)), float), **changes)
    return dense_fit(dataset, [(halves(), halves())])


def sides(west, east):
    return np.where(halves()[:, None], east, west).round()


def with_values(result, values):
    """For what is worked out from the data alone."""
    return replace(result, dataset=replace(result.dataset, values=values))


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


def test_the_overall_trend_is_the_poisson_regression_of_the_totals():
    result = three_particles()
    totals, years = result.counts.sum(axis=0), YEARS[:-1]
    found = optimize.minimize(
        lambda b: -stats.poisson.logpmf(totals, np.exp(b[0] + b[1] * years)).sum(),
        [8, 0],
        method="Nelder-Mead",
        options={"xatol": 1e-9},
    )
    assert overall_trend(result).percent == pytest.approx(100 * np.expm1(found.x[1]), abs=1e-4)


def test_shared_good_and_bad_years_are_seldom_called_a_trend():
    random = np.random.default_rng(0)
    flat = [random.poisson(200 * random.lognormal(0, 0.1, 9), (16, 9)) for _ in range(300)]
    claims = [overall_trend(with_values(RESULT, 1.0 * values)).sign != 0 for values in flat]
    assert 0.01 < np.mean(claims) < 0.08


def test_an_area_that_stops_reporting_is_no_fall():
    values = np.full((16, 9), 100.0)
    values[:8, 5:] = np.nan
    assert overall_trend(with_values(RESULT, values)).percent == pytest.approx(0, abs=1e-6)


def test_a_run_from_winter_to_summer_is_no_rise():
    months = np.arange(30)
    labels = tuple(map(str, months))
    values = np.tile(100 + 50.0 * (months % 12 < 6) * (months % 12), (16, 1))
    dataset = grid_dataset(
        values=values, times=2020 + months / 12, periods=labels, default_periods=("0", "29")
    )
    result = dense_fit(dataset, [(halves(), halves())])
    assert overall_trend(result).percent == pytest.approx(0, abs=1e-6)


def test_the_lead_gives_the_overall_trend_and_where_it_is_rising():
    assert lead(fit_of((1000 * 0.8**YEARS).round())) == (
        "Crimes fell about 20% a year from 2010 to 2017. "
        "No area is clearly rising, and 16 are probably falling."
    )
    assert lead(RESULT).endswith("8 of 16 areas are probably rising, in Westside.")
    west = np.isin(np.arange(16), [0, 4, 5, 8, 9, 12])
    wedge = grid_dataset(values=np.where(west[:, None], OPPOSED[0], OPPOSED[3]))
    said = lead(dense_fit(wedge, [(1 * west, 1 * west)]))
    assert "6 of 16 areas are probably rising, mostly towards the west, and fastest in" in said
    assert "towards" not in lead(fit_of((100 * 1.2**YEARS).round()))
    assert lead(fit_of(100)) == (
        "Crimes showed no clear overall trend from 2010 to 2017. "
        "No area is clearly rising, and none is clearly falling."
    )


def test_a_rise_everywhere_that_the_total_does_not_bear_out_is_qualified():
    said = lead(fit_of([100, 140, 90, 100, 150, 95, 110, 170, 100]))
    assert said.startswith("Crimes showed no clear overall trend")
    assert "16 of 16 areas" in said and said.endswith("all areas share could explain that.")


def test_a_few_events_are_no_trend_however_sure_the_gaussian_model_is():
    result = fit_of([0, 0, 0, 0, 0, 0, 1, 2, 0])
    assert (answer(result, "rising").values > 0.99).all()
    assert "No area is clearly rising" in lead(result)
    assert briefing(result).movers[0].rows == ()


def test_negative_values_have_no_overall_percent():
    result = fit_of(YEARS - 4.0, measure=Measure("rate", "balance"))
    assert lead(result).startswith("16 of 16 areas are probably rising")
    assert "events" not in area_table(result)


def test_with_curves_every_claim_is_about_now_and_says_so():
    means = 300 * np.exp(0.03 * (YEARS - 5) ** 2) * np.ones((16, 1))
    dataset = grid_dataset(values=1.0 * np.random.default_rng(0).poisson(means))
    dataset = replace(dataset, default_periods=("2010", "2018"))
    result = fit_dataset(dataset, Settings(degree=2, effort="quick", n_particles=2))

    assert (result.fit.beta < 0).all()
    assert "but by 2018 the total was rising. As of 2018, 16 of 16 areas are" in lead(result)
    columns = area_table(result)
    assert columns["trend"].title == "Trend in 2018"
    assert columns["trend"].values == pytest.approx([100 * np.expm1(0.18)] * 16, abs=4)
    assert set(columns["turn"].texts()) == {"Turned up"}


def test_classes_name_the_level_and_the_trend():
    levels = np.repeat([2000, 300, 300, 30], 4)[:, None]
    growth = np.tile([1.2, 1, 1, 0.8], 4)[:, None]
    dataset = grid_dataset(values=(levels * growth ** (YEARS - 3.5)).round())
    rows, columns = np.divmod(np.arange(16), 4)
    dataset = replace(dataset, values=dataset.values * (1 + rows[:, None] % 2 / 100))
    panel = layer(dense_fit(dataset, [(rows, columns)]), "classes").trend

    texts = panel.texts()
    assert texts[:4:3] == ["high and rising", "high but improving"]
    assert texts[12::3] == ["low but rising", "low and improving"]
    assert (texts[1], texts[13]) == ("high, no clear trend", "low, no clear trend")
    assert "unclear" in texts[4:12]
    legend = {name: colour for colour, name in panel.scale.categories}
    assert panel.colours() == [legend[text] for text in texts]


def test_the_table_agrees_with_the_average_and_the_csv_is_sorted_like_it():
    result = three_particles()
    columns = area_table(result)
    assert tuple(columns) == AREA_KEYS
    assert tuple(columns["events"].values) == tuple(result.dataset.values[:, :-1].sum(axis=1))
    assert area_order(result, "title") == list(range(16))  # Area 9 before Area 10

    for key, name in {"trend": "trend", "level": "level", "forecast": "forecast_events"}.items():
        content = export_bytes(result, "csv", View(None, sort=f"-{key}")).decode()
        numbers = [float(row[name]) for row in csv.DictReader(io.StringIO(content))]
        assert numbers == pytest.approx(sorted(columns[key].values, reverse=True))
    with pytest.raises(InputError, match="sort must be one of title, trend"):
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
    dataset = grid_dataset(values=(500 * np.r_[1.2, 1.3, [1.005] * 14][:, None] ** YEARS).round())
    labels = relabelled(0 * halves(), {0: 1, 1: 2})
    rising, falling = briefing(dense_fit(dataset, [(labels, labels)])).movers

    assert [row[0] for row in rising.rows[:2]] == ["Area 1", "Area 0"]
    assert [row[2].startswith("unclear") for row in rising.rows] == [False] * 2 + [True] * 3
    assert (falling.remark, falling.rows) == ("none is clearly falling", ())


def test_the_brief_does_not_call_a_chance_of_over_nine_in_ten_unclear():
    result = fit_of(100)
    chances = np.r_[0.94, 0.7, [0.5] * 14]
    with mock.patch("partopt.analysis.estimates.summaries.rising_chance", return_value=chances):
        rising = briefing(result).movers[0]

    assert rising.remark == "none is clearly rising"
    assert [row[2] for row in rising.rows] == ["borderline: 94%", "unclear: 70%"]


def test_what_changed():
    split = dense_fit(RESULT.dataset, [(relabelled(halves(), {0: 2}), halves())])
    moved = dense_fit(RESULT.dataset, [(relabelled(halves(), {1: 1}), halves())])
    same = "; the same 8 areas are probably rising."

    assert what_changed(RESULT, RESULT) == f"The clusters are the same{same}"
    assert what_changed(RESULT, split) == f"Level clusters went from 2 to 3{same}"
    assert what_changed(RESULT, moved) == f"Some level borders moved{same}"
    assert what_changed(RESULT, fit_of(100)).endswith("no area is clearly rising (before: 8).")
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
    assert found.sentence.startswith("Thefts fell about 20% a year from 2010 to 2017. Crimes ")
    assert "They part ways in 8 areas" in found.sentence
    west = {f"Area {area}, Westside" for area in np.flatnonzero(halves() == 0)}
    assert {row[0] for row in found.opposite_trends[1:]} == west
    assert all(
        row[1].startswith("−") and row[2].startswith("+") for row in found.opposite_trends[1:]
    )
    assert fit_names(RESULT, RESULT) == ("other fit", "this fit")
