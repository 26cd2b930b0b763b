"""Alerts, shifts and priorities: the maths against dense formulas, and planted surges and steps."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import nbinom, norm

from partopt.analysis.monitoring.alerts import alerts
from partopt.analysis.monitoring.groups import compact_groups
from partopt.analysis.monitoring.shifts import shifts
from partopt.analysis.monitoring.watch import watch_arrays
from partopt.model.steps import Stepping
from partopt.model.totals import CountTotals
from tests.analysis.grids import grid_dataset

SIDE, MONTHS = 7, 40
PAIRS = grid_dataset(SIDE).queen
TIMES = 2020 + np.arange(MONTHS) / 12
PATCH = [8, 9, 15, 16, 17]


def drifting(seed=0):
    rng, shape = np.random.default_rng(seed), (SIDE**2, MONTHS)
    logs = rng.normal(3.2, 0.3, (SIDE**2, 1)) + rng.normal(0, 0.03, shape).cumsum(axis=1)
    return np.exp(logs + 0.15 * np.cos(2 * np.pi * TIMES) + rng.normal(0, 0.08, shape))


def counts(where=np.s_[:], factor=1.0):
    means = drifting()
    means[where] *= factor
    return np.random.default_rng(1).poisson(means).astype(float)


def watched(y, takes_counts=True):
    return watch_arrays(y, TIMES, PAIRS, np.zeros(y.shape), takes_counts)


@pytest.fixture(scope="module")
def ordinary():
    return watched(counts())


@pytest.fixture(scope="module")
def gaussian():
    y = np.log(counts())
    y[3, [5, -2]] = np.nan
    return watched(y, takes_counts=False)


def dense_covariance(model, area):
    return model.scale[area] * model.process.covariance() + model.noise[area] * np.eye(MONTHS)


def test_a_window_s_forecast_is_the_conditional_normal(gaussian):
    model, window = gaussian.model, gaussian.periods[-1].windows[2]
    for area in (0, 3):
        mean = model.offset[area] + gaussian.whole_map.values
        seen, covariance = np.isfinite(model.y[area]), dense_covariance(model, area)
        past, inside = (seen & side for side in (TIMES[-3] > TIMES, TIMES[-3] <= TIMES))
        between = covariance[np.ix_(past, inside)]
        pull = np.linalg.solve(covariance[np.ix_(past, past)], between)
        expected = mean[inside] + (model.y[area] - mean)[past] @ pull
        variance = covariance[np.ix_(inside, inside)] - between.T @ pull
        assert window.expected[area] == pytest.approx(expected.sum())
        assert window.variance[area] == pytest.approx(variance.sum())


def test_a_step_is_the_generalised_least_squares_one(gaussian):
    model, column = gaussian.model, 1.0 * (np.arange(MONTHS) >= 25)
    solved = [np.linalg.solve(dense_covariance(model, area), column) for area in (0, 1)]
    score, information = np.sum(solved * (model.y - model.offset)[:2]), np.sum(solved * column)
    paths = Stepping(model).of_areas([0, 1])
    step = paths.step(25)
    assert paths.terms()[25].sum(axis=0) == pytest.approx([score, information])
    assert (step.size, step.sd) == pytest.approx((score / information, information**-0.5))
    gain = step.log_posterior - paths.step(None).log_posterior
    assert gain == pytest.approx(score**2 / information / 2)


@pytest.mark.parametrize(("mean", "size", "count"), [(0.5, 50, 6), (8, 10, 30), (400, 60, 680)])
def test_a_count_s_score_is_close_to_its_exact_tail(mean, size, count):
    totals = CountTotals(*np.array([[count], [mean], [mean**2 / size]], float))
    law = nbinom(size, size / (size + mean))
    exact = norm.isf(law.sf(count) + law.pmf(count) / 2)
    assert totals.scores(totals.terms())[0] == pytest.approx(exact, abs=0.15)


def test_groups_are_connected_and_distinct():
    groups = compact_groups(PAIRS, SIDE**2)
    members = [tuple(groups.areas(group)) for group in range(len(groups))]
    assert len(set(members)) == len(members)
    assert (16, 17, 18, 23, 24, 25, 30, 31, 32) in members
    assert all(groups.around([one[0]]) & set(one) for one in members[SIDE**2 :])


def test_ordinary_months_have_few_alerts_and_no_shift(ordinary):
    assert sum(len(alerts(ordinary, end)) for end in range(16, MONTHS)) <= 4
    assert not alerts(ordinary).whole_map.unusual
    assert shifts(ordinary) == []


def test_a_surge_is_found_and_does_not_raise_its_own_forecast(ordinary):
    y = counts(np.s_[PATCH, -2:], 3)
    (alert,) = alerts(surging := watched(y))
    assert (alert.areas.tolist(), alert.periods.tolist()) == (PATCH, TIMES[-2:].tolist())
    assert alert.observed == y[PATCH, -2:].sum()
    assert alert.expected == pytest.approx(drifting()[PATCH, -2:].sum(), rel=0.15)
    assert alert.p_value < 0.001
    assert not alerts(surging).whole_map.unusual
    assert shifts(surging) == []


def test_no_later_value_reaches_a_month_s_alerts(ordinary):
    y = counts(np.s_[PATCH, 29], 2.5)
    other = y.copy()
    other[:, 30:] = y[::-1, 30:] * 3
    first, second = (alerts(ordinary.with_values(one), 29) for one in (y, other))
    assert first
    assert repr(first) == repr(second)


def test_the_variances_do_not_see_the_latest_periods(ordinary):
    y = ordinary.model.y.copy()
    y[:, -3:] = y[::-1, -3:]
    assert watched(y).model.drift == ordinary.model.drift


@pytest.mark.parametrize("factor", [0.5, 2])
def test_no_area_is_blamed_for_the_whole_map(ordinary, factor):
    found = alerts(ordinary.with_values(counts(np.s_[:, -1], factor)))
    assert found == []
    assert found.whole_map.unusual
    assert found.whole_map.observed / found.whole_map.expected == pytest.approx(factor, rel=0.15)


def test_gaussian_values_give_alerts_and_shifts(gaussian):
    y = gaussian.model.y.copy()
    y[40, -1] += 1.6
    y[PATCH, 20:] += 0.8
    changed = gaussian.with_values(y)
    (alert,), (shift,) = alerts(changed), shifts(changed)
    assert (alert.areas.tolist(), alert.observed) == ([40], y[40, -1])
    assert (shift.areas.tolist(), shift.time) == (PATCH, TIMES[20])


def test_a_doubling_is_dated_and_is_not_the_whole_map_s():
    (shift,) = shifts(watched(counts(np.s_[PATCH, 22:], 2)))
    assert (shift.areas.tolist(), shift.time, shift.recording) == (PATCH, TIMES[22], "")
    assert 1.6 < shift.lower < 2 < shift.upper < 2.6


def test_a_passing_surge_is_no_shift(ordinary):
    assert shifts(ordinary.with_values(counts(np.s_[PATCH, 20:23], 4))) == []
    for months in (np.s_[20:22], np.s_[-2:]):
        assert shifts(ordinary.with_values(counts(np.s_[:, months], 2))) == []


def test_a_surge_in_the_last_months_does_not_hide_a_step_elsewhere(ordinary):
    y = counts(np.s_[[40, 41, 47, 48], 22:], 2)
    y[PATCH, -3:] *= 30
    assert [one.areas.tolist() for one in shifts(ordinary.with_values(y))] == [[40, 41, 47, 48]]


def test_steps_that_look_like_recording_say_so(ordinary):
    def found(y):
        listed = shifts(ordinary.with_values(y))
        return {(None if s.areas is None else tuple(s.areas), s.recording) for s in listed}

    assert found(counts(np.s_[30, 22:], 0)) == {((30,), "size")}
    assert found(counts(np.s_[:, 22:], 0.5)) == {(None, "everywhere")}
    moved = counts() * 3
    taken = np.round(moved[30, 22:] * 0.7)
    moved[[30, 31], 22:] += [-taken, taken]
    assert found(moved) >= {((30,), "moved")}


def test_chicago_s_totals_step_in_2016():
    totals = [648, 644, 590, 442, 453, 475, 447, 513, 460, 436, 436, 505, 421, 426, 500, 783, 671]
    y = np.random.default_rng(0).multinomial(totals, np.full(SIDE**2, SIDE**-2.0)).T
    found = shifts(watch_arrays(1.0 * y, 2001.0 + np.arange(17), PAIRS, 0.0 * y, True))
    assert (found[0].areas, found[0].time, found[0].recording) == (None, 2016, "")
    assert 1.2 < found[0].lower < found[0].upper < 2


def test_missing_values_raise_nothing(ordinary):
    y = ordinary.model.y.copy()
    y[PATCH, -2:], y[:, 12], y[5, :30] = np.nan, np.nan, np.nan
    assert (alerts(gappy := watched(y)), shifts(gappy)) == ([], [])
    y[:, -1] = np.nan
    assert alerts(replace(gappy, model=replace(gappy.model, y=y))).whole_map is None
