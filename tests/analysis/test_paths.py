"""Paths, changes, residuals and forecasts over several periods."""

import numpy as np
import pytest

from partopt.analysis.estimates.paths import change, map_change, map_path, path, residuals
from partopt.analysis.forecasting.forecast import chance_higher, forecast, map_forecast
from partopt.errors import InputError
from partopt.fitting.run import fit_of_partitions
from partopt.fitting.settings import Settings
from tests.core.maps import grid

LIKELIHOODS = ["gaussian", "poisson", "negative_binomial"]


def fitted(y, likelihood="negative_binomial", drift=False, **data):
    one, settings = np.zeros(len(y)), Settings(likelihood=likelihood, drift=drift)
    return fit_of_partitions(y, grid(round(len(y) ** 0.5)), one, one, settings, **data)


def inside(found, values):
    return np.mean((found.lower <= values) & (values <= found.upper))


@pytest.fixture(scope="module")
def wandering():
    """Log rates for 15 periods, and their counts."""
    random = np.random.default_rng(0)
    logs = random.normal(4, 0.5, (225, 1)) + random.normal(0, 0.1, (225, 15)).cumsum(axis=1)
    logs += random.normal(0, 0.03, 15).cumsum()
    return logs, random.poisson(np.exp(logs)).astype(float)


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize("likelihood", LIKELIHOODS)
def test_intervals_hold_what_they_claim(wandering, likelihood, drift):
    logs, counts = wandering
    truth, y = (logs, np.log(counts)) if likelihood == "gaussian" else (np.exp(logs), counts)
    fit = fitted(y[:, :12], likelihood, drift)
    found, ahead, errors = change(fit, 8, 11), forecast(fit, horizon=3), residuals(fit)

    assert 0.9 < inside(path(fit), truth[:, :12]) < 0.98
    assert 0.89 < inside(found, np.exp(logs[:, 11] - logs[:, 8])) < 0.99
    assert found.sd.mean() < 0.9 * np.sqrt(1 / counts[:, 8] + 1 / counts[:, 11]).mean()
    assert 0.9 < inside(ahead, y[:, 12:]) < 0.985
    assert ahead.time.tolist() == [12, 13, 14]
    assert ahead.mean[:, 0] == pytest.approx(forecast(fit).mean)
    assert errors.std() == pytest.approx(1, abs=0.05)
    assert abs(np.mean(errors[:, 1:] * errors[:, :-1])) < 0.06


def test_changes_are_those_of_the_paths(wandering):
    exposure = np.linspace(1, 2, 225)[:, None] * np.linspace(1, 1.5, 15)
    fit = fitted(wandering[1], exposure=exposure)
    rates, whole = path(fit).mean / exposure, map_path(fit).mean / exposure.sum(axis=0)

    assert map_path(fit).mean == pytest.approx(wandering[1].sum(axis=0), rel=0.01)
    assert change(fit, 2, 9).ratio == pytest.approx(rates[:, 9] / rates[:, 2])
    assert change(fit, [1, 2], 9).ratio ** 2 == pytest.approx(
        rates[:, 9] ** 2 / rates[:, 1:3].prod(1)
    )
    assert map_change(fit, 2, 9).ratio == pytest.approx(whole[9] / whole[2])
    relative = change(fit, 2, 9).ratio / map_change(fit, 2, 9).ratio
    assert change(fit, 2, 9, relative=True).ratio == pytest.approx(relative)
    assert (change(fit, 4, 4).chance_up == 0.5).all()


def test_the_chance_of_a_higher_year_is_about_right(wandering):
    counts = wandering[1]
    chance, rose = chance_higher(fitted(counts[:, :14])), counts[:, 14] > counts[:, 13]
    for part in (chance < np.median(chance), chance >= np.median(chance)):
        assert rose[part].mean() == pytest.approx(chance[part].mean(), abs=0.12)


def test_a_lockdown_is_the_maps_and_its_season_is_forecast():
    season, random = 0.3 * np.cos(2 * np.pi * np.arange(60) / 12), np.random.default_rng(1)
    means = np.tile(30 * np.exp(season - 0.7 * (np.arange(60) == 3)), (64, 1))
    times = 2020 + np.arange(48) / 12
    fit = fitted(random.poisson(means[:, :48]), times=times)

    assert map_change(fit, times[3], times[39]).ratio == pytest.approx(np.exp(0.7), rel=0.1)
    assert np.abs(change(fit, times[3], times[39], relative=True).chance_up - 0.5).max() < 0.45
    assert map_forecast(fit, 12).mean == pytest.approx(means[:, 48:].sum(axis=0), rel=0.12)


@pytest.mark.parametrize("likelihood", LIKELIHOODS)
@pytest.mark.parametrize("n_events", [0, 1])
def test_hardly_any_events_show_no_change(likelihood, n_events):
    counts = np.zeros((64, 8))
    counts[20, -1] = n_events
    y = np.arcsinh(counts) if likelihood == "gaussian" else counts
    fit = fitted(y, likelihood)
    for relative in (False, True):
        assert np.abs(change(fit, 0, 7, relative, counts).chance_up - 0.5).max() < 0.4
    assert forecast(fit, counts).upper.max() <= 1


def test_counts_in_the_millions_get_narrow_intervals():
    fit = fitted(np.random.default_rng(0).poisson(4e6, (16, 8)))
    assert np.max(forecast(fit).upper / forecast(fit).lower) < 1.01
    assert np.max(change(fit, 0, 7).upper / change(fit, 0, 7).lower) < 1.005


@pytest.mark.parametrize("drift", [False, True])
@pytest.mark.parametrize("likelihood", LIKELIHOODS)
@pytest.mark.parametrize("side", [1, 3])
def test_gaps_and_tiny_maps_get_answers(side, likelihood, drift):
    y = np.random.default_rng(0).poisson(50, (side**2, 6)).astype(float)
    y[:, 2] = y[0, -1] = y[1:2] = np.nan
    fit = fitted(y, likelihood, drift, times=[0, 1, 2, 3, 5, 6])
    ahead = forecast(fit, horizon=2)
    for values in (path(fit).upper[:, 2], change(fit, 2, 6, True).sd, ahead.upper[:, 1]):
        assert np.array_equal(np.isnan(values), fit.left_out)
    assert np.array_equal(np.isnan(residuals(fit)), np.isnan(y))
    assert ahead.lower[0, 0] < 45 < 55 < ahead.upper[0, 0] < 4 * 50


def test_a_time_that_was_not_fitted_or_a_bad_horizon_is_refused():
    fit = fitted(np.ones((4, 5)))
    with pytest.raises(InputError, match="last must be one of the fitted times, from 0 to 4"):
        change(fit, 0, 4.5)
    for horizon in (0, 1.5, True, 10**6):
        with pytest.raises(InputError, match="horizon must be a whole number"):
            forecast(fit, horizon=horizon)
