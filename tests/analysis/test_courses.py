"""Turns, departures from the line, shared effects, seasons and the recommended model."""

import csv
import io
import json

import numpy as np
import pytest

import partopt
from partopt.analysis.estimates.effects import covariate_effects, period_percents
from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.monitoring.departures import departures
from partopt.datasets.dataset import Measure
from partopt.exports.fit_file import fit_from_bytes, fit_to_bytes
from partopt.exports.formats import export_bytes
from partopt.fitting.dataset_fit import fit_dataset, scope_of
from partopt.fitting.settings import Settings
from partopt.maps.layers import LAYERS, layer
from partopt.model.predictive import CountLaw
from partopt.text.answers import answer
from partopt.text.area_panel import area_detail
from partopt.text.cautions import result_warnings
from partopt.text.effects import effect_sentences
from tests.analysis.grids import grid_dataset, halves
from tests.support import SAMPLES

SIDE, YEARS = 8, np.arange(14)
EAST = halves(SIDE).astype(bool)
COUNTS = {"likelihood": "negative_binomial"}


def town(log_means, k=100, seed=0, **changes):
    n_periods = log_means.shape[1]
    counts = np.random.default_rng(seed).negative_binomial(k, k / (k + np.exp(log_means)))
    periods = tuple(map(str, range(2010, 2010 + n_periods)))
    changes = {"periods": periods, "default_periods": (periods[0], periods[-1])} | changes
    return grid_dataset(SIDE, n_periods, values=counts.astype(float), paper_scale=False, **changes)


def fitted(dataset, covariates=(), periods=None, **settings):
    scope = scope_of(dataset, periods, covariates=covariates)
    return fit_dataset(dataset, Settings(effort="quick", n_particles=2, **settings), scope)


def turning():
    """The east falls until 2015 and then rises; the west falls 3% a year."""
    return town(4 + np.where(EAST[:, None], 0.012 * (YEARS - 5) ** 2, -0.03 * YEARS))


@pytest.mark.parametrize("settings", [{}, COUNTS])
def test_a_curve_follows_a_region_that_turns(settings):
    result = fitted(turning(), degree=2, **settings)
    east, west = area_detail(result, 7), area_detail(result, 0)

    assert "Rose" in east.reading and "while the whole map rose" in west.reading
    now = answer(result, "current_trend", 0)
    assert now.ends[0, 7] < 100 * np.expm1(0.024 * 8) < now.ends[1, 7]
    slope = np.diff(np.log(east.line[-3:])) @ [-0.5, 1.5]
    assert now.values[7] == pytest.approx(100 * np.expm1(slope))
    assert layer(result, "current").trend.values[7] == pytest.approx(now.values[7])
    assert not departures(result).direction.any()


@pytest.mark.parametrize("settings", [{}, COUNTS])
def test_an_area_that_leaves_its_line_is_flagged_and_few_others(settings):
    log_means = np.linspace(0, 5, SIDE**2)[:, None] - 0.02 * YEARS
    log_means[50, -2:] += 0.9
    result = fitted(town(log_means), **settings)

    assert departures(result).direction[50] == 1
    assert np.count_nonzero(departures(result).direction) <= 2
    assert "above the fitted line" in area_detail(result, 50).note


def test_areas_with_hardly_any_events_do_not_hide_a_busy_one_that_leaves_its_line():
    log_means = np.linspace(-3, 3.7, SIDE**2)[:, None] + 0 * YEARS
    log_means[-1, -2:] += 0.9
    assert np.flatnonzero(departures(fitted(town(log_means))).direction).tolist() == [SIDE**2 - 1]


def with_everything():
    random = np.random.default_rng(3)
    income = random.normal(40_000, 10_000, SIDE**2)
    patrols = random.normal(size=(SIDE**2, len(YEARS)))
    shock = 0.3 * (YEARS == 7)
    log_means = 5 - 2e-5 * income[:, None] + shock
    income[5], patrols[3, 2] = np.nan, np.nan
    dataset = town(log_means, covariates={"income": income, "patrols": patrols})
    return fitted(dataset, ("income", "patrols"), period_effects=True, degree=2, **COUNTS)


def test_shared_effects_are_put_in_words_and_reach_every_export():
    result = fit_from_bytes(fit_to_bytes(with_everything()))
    income = covariate_effects(result)[0]

    assert income.step == 10_000
    assert income.lower < 100 * np.expm1(-0.2) < income.upper
    of_income, of_patrols = effect_sentences(result)[:2]
    assert "tends to be" in of_income and "1 area without" in of_income
    assert "not clearly different" in of_patrols
    assert np.argmax(period_percents(result)) == 7
    line = area_detail(result, 0).line
    assert line[7] / np.sqrt(line[6] * line[8]) == pytest.approx(np.exp(0.3), rel=0.06)
    assert layer(result).level.title.endswith("after covariates")
    assert all(np.isfinite(layer(result, name, None).trend.values).all() for name in LAYERS)

    assert all(
        sentence.split(",")[0].split("'")[0] in export_bytes(result, "html").decode()
        for sentence in effect_sentences(result)
    )
    written = json.loads(export_bytes(result, "json"))
    assert [one["name"] for one in written["covariates"]] == ["income", "patrols"]
    assert (written["dispersion"], written["settings"]["degree"]) == (result.fit.dispersion, 2)
    assert len(written["period_effects"]) == 14 and len(written["particles"][0]["gamma"]) == 64
    row = next(csv.DictReader(io.StringIO(export_bytes(result, "csv").decode())))
    assert float(row["forecast_events"]) == pytest.approx(float(row["forecast"]) * 0.5)
    assert float(row["current_trend_lower"]) < float(row["current_trend_upper"])


def test_a_yes_or_no_covariate_is_told_from_no_to_yes():
    programme = 1.0 * (np.arange(SIDE**2) % 9 == 0)
    dataset = town(
        6 + np.log(0.8) * programme[:, None] + 0 * YEARS, covariates={"programme": programme}
    )
    result = fitted(dataset, ("programme",))

    assert covariate_effects(result)[0].percent == pytest.approx(-20, abs=4)
    assert effect_sentences(result)[0].startswith("Where programme is 1 and not 0, the rate tends")


def test_a_file_of_the_second_format_opens():
    result = fit_from_bytes((SAMPLES / "version-2.partopt").read_bytes())
    assert result.scope.covariates == ("income", "patrols")
    assert result.fit.covariate_effects[0] == pytest.approx(-2e-5, rel=0.15)
    assert (result.fit.settings.degree, np.argmax(result.fit.period_effects)) == (2, 7)
    assert 70 < result.fit.dispersion < 140


def test_a_poisson_fit_of_overdispersed_counts_carries_a_warning():
    dataset = town(np.full((SIDE**2, 8), 4.0), k=20)
    assert "negative binomial" in result_warnings(fitted(dataset, likelihood="poisson"))[0]
    assert result_warnings(fitted(dataset, **COUNTS)) == []


def monthly(n_months=60):
    random, months = np.random.default_rng(4), np.arange(n_months)
    drift = random.normal(0, 0.02, (SIDE**2, n_months)).cumsum(axis=1)
    log_means = np.linspace(1, 5, SIDE**2)[:, None] + drift + 0.3 * np.sin(2 * np.pi * months / 12)
    periods = tuple(f"{2015 + month // 12}-{month % 12 + 1:02}" for month in months)
    default = (periods[0], periods[-1])
    return town(log_means, periods=periods, default_periods=default, times=2015 + months / 12)


@pytest.mark.parametrize("settings", [{}, COUNTS])
def test_monthly_forecasts_follow_the_season(settings):
    dataset, rows = monthly(), []
    for column in (51, 54, 57):
        ahead = outlook(fitted(dataset, periods=dataset.periods[: column : column - 1], **settings))
        year = dataset.values[:, column - 12 : column]
        rows.append([dataset.values[:, column], *ahead.events, year[:, 0], year.mean(axis=1)])
    actual, mean, lower, upper, *rivals = np.hstack(rows)

    assert "season" in ahead.note
    assert np.std(actual - mean) < 0.9 * min(np.sqrt(np.mean((actual - r) ** 2)) for r in rivals)
    assert 0.9 < np.mean((lower <= actual) & (actual <= upper)) < 0.99


@pytest.mark.parametrize("mean", [0.05, 0.7, 4, 300])
def test_an_interval_of_counts_holds_at_least_95_percent(mean):
    draws = np.random.default_rng(0).negative_binomial(8, 8 / (8 + mean), 100_000)
    (lower,), (upper,) = CountLaw(np.array([mean]), np.array([8.0])).interval()
    assert 0.948 < np.mean((lower <= draws) & (draws <= upper)) < 0.99


def test_the_recommendation_follows_the_data():
    flat = town(np.full((SIDE**2, 14), 3.0))
    rates = grid_dataset(values=grid_dataset().values / 7, measure=Measure("rate"))
    plain = {"likelihood": "negative_binomial", "period_effects": False, "degree": 1}
    plain["drift"] = False

    assert partopt.recommend(flat).settings == plain
    assert partopt.recommend(turning()).settings == plain | {"period_effects": True, "drift": True}
    assert not partopt.recommend(turning(), periods=(2010, 2013)).settings["drift"]
    assert partopt.recommend(monthly()).settings["drift"]
    assert partopt.recommend(monthly()).settings["period_effects"]
    assert "seasons" in repr(partopt.recommend(monthly()))
    assert partopt.recommend(rates).settings["likelihood"] == "gaussian"
    with pytest.raises(partopt.InputError, match="read_table"):
        partopt.recommend(flat.values)


def test_an_unknown_covariate_is_refused_with_those_on_offer():
    dataset = grid_dataset(covariates={"income": np.arange(16.0), "flat": np.ones(16)})
    with pytest.raises(partopt.InputError, match="among income, flat; got 'age'"):
        scope_of(dataset, covariates=["age"])
    with pytest.raises(partopt.InputError, match="covariate flat has one value"):
        fitted(dataset, ("income", "flat"))


@pytest.mark.parametrize(
    ("swing", "words"), [(0, "no more than chance"), (0.25, "varies by about 2")]
)
def test_the_dispersion_is_given_only_where_there_is_any(swing, words):
    counts = np.round(500 * np.exp(swing * np.random.default_rng(0).normal(size=(64, 9))))
    result = fitted(grid_dataset(SIDE, values=counts), **COUNTS)
    assert words in effect_sentences(result)[-1]
