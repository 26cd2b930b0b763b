"""The provisional map, against exact fits of the same partitions."""

import math
from dataclasses import replace

import numpy as np
import pytest

from partopt.fitting.provisional import provisional_fit
from partopt.fitting.rebuilt import rebuilt
from partopt.fitting.run import fit_of_partitions, run_fit
from partopt.fitting.settings import Settings
from tests.core.maps import grid

SIDE = 8
MODELS = {
    "paper": {},
    "shared": {"shared_partition": True},
    "counts": {"likelihood": "negative_binomial", "degree": 2, "period_effects": True},
}


@pytest.fixture(scope="module", params=MODELS)
def fit(request):
    random, settings = np.random.default_rng(0), Settings(**MODELS[request.param])
    level = 4 + (np.arange(SIDE**2) % SIDE < 4) + random.normal(0, 0.15, SIDE**2)
    y = random.poisson(np.exp(level[:, None] + random.normal(0, 0.1, 8))).astype(float)
    y[3] = np.nan
    y = y if settings.likelihood_entry.takes_counts else np.log(y)
    return run_fit(y, grid(SIDE), replace(settings, effort="quick", n_particles=1))


def exact(fit, guess, labels):
    settings = replace(guess.settings, hyper=guess.hyper, level_detail=1, trend_detail=1)
    return fit_of_partitions(fit.y, grid(SIDE), *labels.values(), settings).particles[0]


@pytest.mark.parametrize("change", [{"level_detail": 10}, {"rho": 0.999}, {"eta": 1e4}])
def test_it_climbs_the_posterior_of_the_new_setting(fit, change):
    start = fit.particles[0].labels

    guess = provisional_fit(fit, start, replace(fit.settings, **change), math.inf)

    (found,) = guess.particles
    same = exact(fit, guess, found.labels)
    assert same.log_posterior > exact(fit, guess, start).log_posterior + 1
    assert found.n_alpha_clusters > fit.particles[0].n_alpha_clusters
    assert found.alpha_labels[3] == -1
    np.testing.assert_allclose(found.alpha, same.alpha, atol=0.02)
    np.testing.assert_allclose(found.beta, same.beta, atol=0.02)


def test_detail_replaces_the_old_detail(fit):
    detailed = replace(fit, settings=replace(fit.settings, level_detail=2, trend_detail=4))
    settings = replace(fit.settings, level_detail=8)
    hyper = provisional_fit(detailed, fit.particles[0].labels, settings, 0).hyper
    assert (hyper.a1, hyper.b1) == pytest.approx((fit.hyper.a1 / 4, fit.hyper.b1 * 4))


def test_without_time_it_keeps_the_map_that_it_was_given(fit):
    halves = np.arange(SIDE**2) // (SIDE**2 // 2)
    start = {"level": halves, "trend": halves}
    guess = provisional_fit(fit, start, replace(fit.settings, eta=100), -1)
    assert np.array_equal(np.delete(guess.particles[0].alpha_labels, 3), np.delete(1 - halves, 3))


def test_the_rebuilt_model_gives_the_fits_own_score(fit):
    again, best = rebuilt(fit), fit.particles[0]
    score = again.model.log_posterior(fit.hyper, again.partitions(best))
    assert score == pytest.approx(best.log_posterior, abs=1e-4)


def test_another_rho_is_the_model_of_other_settings(fit):
    settings = replace(fit.settings, rho=0.5)
    again, other = rebuilt(fit), rebuilt(replace(fit, settings=settings, rho=0.5))
    best = again.partitions(fit.particles[0])
    before = again.model.log_posterior(fit.hyper, best)
    swapped = again.model.at_rho(0.5).log_posterior(fit.hyper, best)
    assert swapped == pytest.approx(other.model.log_posterior(fit.hyper, best))
    assert abs(swapped - before) > 0.1
