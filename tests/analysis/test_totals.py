"""A place, and the whole map, as the total of their areas."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from partopt.analysis.estimates.changes import overall_change
from partopt.analysis.estimates.paths import map_path, path
from partopt.analysis.estimates.spans import span_of
from partopt.analysis.estimates.totals import Total, map_total, place_correlation, place_total
from partopt.analysis.forecasting.forecast import forecast
from partopt.datasets.dataset import Measure
from partopt.errors import InputError
from partopt.fitting.dataset_fit import fit_dataset, scope_of
from partopt.fitting.settings import Settings
from partopt.server.map_series import map_series
from partopt.text.area_panel import area_detail
from partopt.text.place_panel import place_detail
from tests.analysis.grids import grid_dataset, three_particles

SIDE, N_PERIODS = 12, 11
PLACES = np.arange(SIDE**2) // 6  # half a row each


@cache
def drifting(together):
    """A fit, and the true expected counts. `together` is the share of drift that a place shares."""
    random = np.random.default_rng(1)
    own, shared = (random.normal(0, 0.15, (n, N_PERIODS)) for n in (SIDE**2, PLACES.max() + 1))
    steps = np.sqrt(1 - together) * own + np.sqrt(together) * shared[PLACES]
    truth = 60 * np.exp(random.normal(0, 0.3, (SIDE**2, 1)) + steps.cumsum(axis=1))
    dataset = grid_dataset(
        SIDE, N_PERIODS, values=1.0 * random.poisson(truth), places=tuple(map(str, PLACES))
    )
    settings = Settings(likelihood="negative_binomial", effort="quick", n_particles=1)
    return fit_dataset(dataset, settings), truth


def in_town(**changes):
    places = ("Old Town",) * 3 + ("Mill",) + ("",) * 12
    return three_particles(grid_dataset(places=places, **changes))


def test_the_correlation_within_places_is_found_only_where_there_is_one():
    assert place_correlation(drifting(0)[0]) < 0.1
    assert 0.4 < place_correlation(drifting(0.7)[0]) < 0.9


def test_intervals_hold_the_truth_and_would_not_if_areas_were_taken_as_independent():
    result, truth = drifting(0.7)
    totals = [place_total(result, str(place)) for place in np.unique(PLACES)]
    span = span_of(result)

    def coverage(totals):
        held = []
        for total in totals:
            rate, change = truth[total.areas].sum(axis=0) / total.exposure, total.change(span)
            in_path = (total.path[1] <= rate[:-1]) & (rate[:-1] <= total.path[2])
            in_change = change.lower <= rate[span.last] / rate[span.first] <= change.upper
            in_forecast = total.forecast[1] <= total.observed[-1] <= total.forecast[2]
            held.append((in_path.mean(), in_change, in_forecast))
        return np.mean(held, axis=0)

    assert (coverage(totals) > 0.87).all()
    assert coverage([Total(result, total.areas) for total in totals])[2] < 0.85


def test_a_total_is_the_sum_of_its_areas_and_agrees_with_the_whole_maps_figures():
    result = drifting(0)[0]
    place, whole, of_map = place_total(result, "3"), map_total(result), map_path(result.fit)

    assert place.path[0] * 3 == pytest.approx(path(result.fit).mean[PLACES == 3].sum(axis=0))
    assert place.forecast[0] * 3 == pytest.approx(forecast(result.fit).mean[PLACES == 3].sum())
    assert whole.path * 72 == pytest.approx(np.array([of_map.mean, of_map.lower, of_map.upper]))
    found, expected = whole.change(span_of(result)), overall_change(result, span_of(result))
    assert np.r_[found.ratio, found.sd] == pytest.approx(np.r_[expected.ratio, expected.sd])
    assert whole.change(span_of(result), relative=True).ratio == pytest.approx(1)


def test_a_gaussian_fit_of_small_counts_adds_up_to_the_events():
    values = 1.0 * np.random.default_rng(0).poisson(1.5, (16, 9))
    total = place_total(in_town(values=values), "Old Town")
    assert (total.path[0] * total.exposure[:-1]).sum() == pytest.approx(values[:3, :-1].sum())


def test_a_places_panel_has_its_counts_change_and_forecast():
    result = in_town()
    detail, counts = place_detail(result, "Old Town"), result.dataset.values[:3].sum(axis=0)

    assert (detail.id, detail.counts.tolist()) == ("3 areas", counts.tolist())
    assert detail.forecast.lower < counts[-1] / 1.5 < detail.forecast.upper
    assert set(list(detail.facts)[:3]) <= set(area_detail(result, 0).facts)
    assert np.nanmean(detail.map_path) == pytest.approx(np.nanmean(detail.path))
    with pytest.raises(InputError, match="no place called 'Mill'"):
        place_detail(result, "Mill")


def test_a_gap_is_not_shown_as_a_fall_and_excluded_areas_are_left_out():
    dataset = in_town().dataset
    values = dataset.values.copy()
    values[2, 4] = np.nan
    gappy, settings = replace(dataset, values=values), Settings(effort="quick", n_particles=1)
    result = fit_dataset(gappy, settings, scope_of(gappy, exclude=["000"]))

    detail = place_detail(result, "Old Town")

    assert detail.rates[4] == pytest.approx(dataset.values[1:3, 4].sum(), rel=0.15)
    assert np.isnan(detail.counts[4])
    assert "Without 1 area" in detail.note and "1 missing value" in detail.note


def test_values_below_zero_get_a_series_but_no_change_in_percent():
    values = np.random.default_rng(0).normal(0, 5, (16, 9))
    result = in_town(values=values, measure=Measure("rate", "net moves"), exposure=np.ones(16))
    detail = place_detail(result, "Old Town")

    assert detail.rates == pytest.approx(values[:3].mean(axis=0))
    assert "%" not in detail.reading + " ".join(detail.facts.values())
    assert map_series(result)["title"] == "Mean of areas: net moves"


def test_the_small_chart_has_the_maps_events_and_keeps_a_flat_series_flat():
    result = three_particles()
    series, totals = map_series(result), result.dataset.values.sum(axis=0)

    assert series["texts"] == [f"{total:,.0f}" for total in totals[:-1]]
    assert series["chosen"] == [pytest.approx(4 / 7, abs=1e-3), 1]
    flat = np.full((16, 9), 1000.0) + np.arange(9) % 2
    assert np.ptp(map_series(three_particles(grid_dataset(values=flat)))["up"]) < 0.02
