"""A fit that goes on from an earlier one finds what a fit from the start does."""

from dataclasses import replace

import numpy as np
import pytest

from partopt.fitting.run import run_fit
from partopt.fitting.sampling import run_sample
from partopt.fitting.settings import LEARNED_BORDERS, Settings
from partopt.numerics.graph import adjacency_from_pairs

SIDE, KNOWN = 6, 48
GRID = np.arange(SIDE**2).reshape(SIDE, SIDE)
PAIRS = np.vstack([np.c_[one[:-1].ravel(), one[1:].ravel()] for one in (GRID, GRID.T)])
ADJACENCY = adjacency_from_pairs(PAIRS, SIDE**2)
IS_HIGH = GRID.ravel() < SIDE**2 / 2
TIMES = np.arange(60) / 12
SETTINGS = Settings(
    **LEARNED_BORDERS,
    likelihood="negative_binomial",
    drift=True,
    period_effects=True,
    effort="quick",
    n_particles=2,
)


def simulated():
    random = np.random.default_rng(0)
    walks = random.normal(0, 0.02, (SIDE**2, len(TIMES))).cumsum(axis=1)
    logs = 2 + 1.5 * IS_HIGH[:, None] + walks + np.sin(2 * np.pi * TIMES) / 5
    return random.poisson(np.exp(logs)).astype(float)


COUNTS = simulated()


def fit(n_periods, earlier=None, y=COUNTS, settings=SETTINGS, **options):
    times = TIMES[:n_periods]
    return run_fit(y[:, :n_periods], ADJACENCY, settings, times=times, earlier=earlier, **options)


@pytest.fixture(scope="module")
def earlier():
    return fit(KNOWN)


def test_it_keeps_the_variances_and_agrees_with_a_fit_from_the_start(earlier):
    continued, fresh = fit(KNOWN + 4, fit(KNOWN + 1, earlier)), fit(KNOWN + 4)

    assert (continued.learned_periods, fresh.learned_periods) == (KNOWN, None)
    assert f"as learned on {KNOWN} periods" in repr(continued)
    assert (continued.hyper, continued.rho) == (earlier.hyper, earlier.rho)
    assert continued.common.drift == earlier.common.drift
    assert np.array_equal(continued.particles[0].alpha_labels, fresh.particles[0].alpha_labels)
    assert (np.abs(continued.alpha - fresh.alpha) < fresh.particles[0].alpha_sd / 2).all()
    assert continued.period_effects == pytest.approx(fresh.period_effects, abs=0.01)


def test_the_clusters_are_searched_again(earlier):
    whole = {name: np.zeros(SIDE**2, np.int64) for name in earlier.particles[0].labels}
    poor = replace(earlier, particles=(replace(earlier.particles[0], labels=whole),))

    labels = fit(KNOWN + 1, poor).particles[0].alpha_labels

    assert np.array_equal(labels == labels[0], IS_HIGH)


@pytest.mark.parametrize(
    "change",
    [
        {"n_periods": KNOWN + 5},
        {"n_periods": KNOWN},
        {"y": np.round(COUNTS * 1.05)},
        {"settings": replace(SETTINGS, kappa=2.0)},
        {"exclude": [0]},
    ],
    ids=["grown by over a tenth", "no new period", "revised", "another model", "other areas"],
)
def test_all_is_learned_afresh_unless_little_has_changed(earlier, change):
    assert fit(**{"n_periods": KNOWN + 1} | change, earlier=earlier).learned_periods is None


def test_its_sure_borders_are_those_of_a_fit_from_the_start(earlier, sampler_kernels):
    continued, fresh = (run_sample(fit(KNOWN + 4, one), "quick") for one in (earlier, None))

    assert np.array_equal(continued.evidence["level"], fresh.evidence["level"])
    assert np.array_equal(continued.sure_level, IS_HIGH[fresh.pairs].sum(axis=1) == 1)
