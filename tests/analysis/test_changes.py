"""The change between two periods: how it is chosen, and what is said of it."""

import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.flat_findings import CASES, flat_dataset
from partopt.analysis.estimates.changes import overall_change
from partopt.analysis.estimates.classes import classify
from partopt.analysis.estimates.spans import Span, choosing, matching, span_of
from partopt.cli import app
from partopt.errors import InputError
from partopt.exports.fit_file import fit_to_bytes
from partopt.exports.formats import export_bytes
from partopt.fitting.change_choice import ChangeChoice
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.settings import Settings
from partopt.maps.layers import LAYERS, layer
from partopt.maps.view import View
from partopt.results import DatasetFit
from partopt.text.answers import answer
from partopt.text.area_panel import area_detail
from partopt.text.briefing import briefing
from partopt.text.effects import effect_sentences
from partopt.text.findings import lead
from partopt.text.wording import methods_paragraph
from tests.analysis.grids import dense_fit, grid_dataset, halves, three_particles

YEARS = np.arange(9)
COUNTS = {"likelihood": "negative_binomial"}


def fitted(dataset, **settings):
    return fit_dataset(dataset, Settings(effort="quick", n_particles=1, **settings))


def drawn(means, **changes):
    counts = np.random.default_rng(0).poisson(means, (16, np.shape(means)[-1]))
    return grid_dataset(**{"values": 1.0 * counts, "default_periods": ("2010", "2018")} | changes)


def monthly(means):
    months = np.arange(np.shape(means)[-1])
    periods = tuple(f"{2018 + k // 12}-{k % 12 + 1:02}" for k in months)
    ends = (periods[0], periods[-1])
    dataset = drawn(means, times=2018 + months / 12, periods=periods, default_periods=ends)
    return dense_fit(dataset, [(0 * halves(), 0 * halves())])


@pytest.mark.parametrize(
    ("n_months", "span"),
    [(60, Span(23, 59, 12)), (30, Span(17, 29, 12)), (18, Span(5, 17, 1)), (8, Span(0, 7, 1))],
)
def test_by_default_like_seasons_are_compared_or_else_the_finding_says_so(n_months, span):
    result = monthly(np.full(n_months, 50))
    assert span_of(result) == span
    assert ("season included" in answer(result, "change").help) == (n_months == 8)


def test_a_run_from_winter_to_summer_is_no_rise():
    result = monthly(300 - 100 * np.cos(np.pi / 6 * np.arange(31)))
    assert "Between the years ending 2019-07 and 2020-07 the rate showed no clear" in lead(result)


def test_an_area_that_is_recovering_does_not_read_as_falling():
    means = np.full((16, 48), 300.0)
    means[0, 36:] = np.r_[[60] * 6, np.geomspace(60, 240, 6)]
    result = monthly(means)
    reading = area_detail(result, 0).reading

    assert "Fell" in reading and "from 2018 to 2021" in reading and "But it rose" in reading
    assert answer(result, "turn").text(0) == "Turned up"
    assert "turned up in Area 0" in briefing(result).lately


def test_a_curves_end_slope_is_no_rise():
    """The rate fell and then stayed flat, which a parabola reads as turning up."""
    means = np.where(halves()[:, None], 3000 * np.maximum(0.5**YEARS, 0.125), 500)
    result = fitted(drawn(means), degree=2, **COUNTS)

    assert (answer(result, "current_rising").values[halves() == 1] > 0.99).all()
    assert not (classify(result).direction > 0).any()
    assert "Turned up" not in answer(result, "turn").texts()


def test_a_rise_everywhere_counts_in_each_area_only_if_it_lasted():
    steady, spike = (fitted(drawn(400 * f), **COUNTS) for f in (1.1**YEARS, 1 + (YEARS == 8) / 3))

    assert (classify(steady).direction == 1).all() and not classify(spike).direction.any()
    assert "swing that the whole map shared" in area_detail(spike, 0).reading
    for result in (steady, spike):
        totals = result.counts.sum(axis=0)
        ratio = overall_change(result, span_of(result)).ratio
        assert ratio == pytest.approx(totals[-1] / totals[-4], rel=0.02)
        assert "rose more than the whole map in no area" in lead(result)


def test_an_area_that_stops_reporting_is_no_fall():
    dataset = drawn(np.full(9, 100))
    dataset.values[:8, 6:] = np.nan
    assert lead(fitted(dataset, **COUNTS)).count("no clear change") == 2


def test_flat_data_name_an_area_in_at_most_one_run_in_ten():
    said = [lead(fitted(flat_dataset(case, seed), **COUNTS)) for case in CASES for seed in (0, 1)]
    naming = [one for one in said if not ("in no area" in one and one.endswith("in none."))]
    assert len(naming) <= len(said) / 10


@pytest.mark.parametrize("settings", [{}, COUNTS])
@pytest.mark.parametrize(("events", "words"), [(0, "is zero"), (1, "only 1 event")])
def test_thin_data_get_a_plain_answer(events, words, settings):
    values = np.zeros((16, 9))
    values[3, -2] = events
    result = fitted(grid_dataset(values=values, paper_scale=False), **settings)

    assert words in lead(result)
    assert "%" not in " ".join([*effect_sentences(result), area_detail(result, 3).reading])
    assert set(answer(result, "change").texts()) == {"–"}
    assert not any(movers.rows for movers in briefing(result).movers)
    assert all(layer(result, name).trend.colours() for name in LAYERS)


def test_counts_in_the_millions_get_narrow_intervals():
    result = fitted(drawn(np.full(9, 5e6)), drift=True, **COUNTS)
    forecast = answer(result, "forecast")

    assert np.abs(answer(result, "change").ends).max() < 1
    assert np.abs(forecast.ends / forecast.values - 1).max() < 0.02
    assert "drifts about its line" in methods_paragraph(result)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ({"change_from": "2018"}, "fitted periods from 2010 to 2017; got '2018'"),
        ({"change_from": "2015", "change_to": "2012"}, "earlier period to a later one"),
        ({"change_to": "2010"}, "earlier period to a later one"),
        ({"relative": "maybe"}, "relative must be true or false"),
    ],
)
def test_a_bad_choice_is_refused(query, words):
    with pytest.raises(InputError, match=words):
        export_bytes(three_particles(), "csv", View.from_query(query))


def test_another_fit_is_compared_over_the_same_periods_if_it_has_them():
    shorter = three_particles()
    longer = three_particles(replace(shorter.dataset, default_periods=("2010", "2018")))

    assert span_of(matching(longer, shorter)) == span_of(shorter) == Span(4, 7, 1)
    assert span_of(matching(shorter, choosing(longer, ChangeChoice("2011")))) == Span(4, 7, 1)


def test_python_has_the_answers_by_id_and_period():
    record = fitted(grid_dataset(), **COUNTS)
    result, detail = DatasetFit(**vars(record)), area_detail(record, 5)
    path, ahead = result.path.loc["005"], result.forecast(horizon=3).loc["005"]

    ratio = path.loc["2016", "mean"] / path.loc["2011", "mean"]
    assert result.change(2011, "2016").loc["005", "ratio"] == pytest.approx(ratio)
    assert path["upper"].tolist() == detail.upper[:-1].tolist()
    assert ahead.index.tolist() == ["2018", "2019", "2020"]
    assert ahead.loc["2018", "mean"] == detail.forecast.mean
    assert result.residuals.columns.tolist() == list(result.periods)


def test_the_command_takes_the_choice(tmp_path):
    fit, table = tmp_path / "grid.partopt", tmp_path / "areas.csv"
    fit.write_bytes(fit_to_bytes(three_particles()))
    flags = ["--change-from", "2011", "--change-to", "2016", "--relative"]

    printed = CliRunner().invoke(app, ["export", str(fit), "--out", str(table), *flags]).output

    row = next(csv.DictReader(io.StringIO(table.read_text("utf-8-sig"))))
    assert (row["change_from"], row["change_to"], row["change_relative"]) == ("2011", "2016", "1")
    assert "From 2011 to 2016" in printed and "Relative to the whole map" in printed
