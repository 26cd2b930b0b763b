"""`search="paper"`: the paper's own particle optimisation."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax
from scipy.stats import entropy

import partopt
from partopt.exports.fit_file import fit_from_bytes, fit_to_bytes
from partopt.fitting.dataset_fit import fit_dataset
from partopt.fitting.run import run_fit
from partopt.fitting.settings import Settings
from partopt.jobs.request import Request
from partopt.maps.figures import search_figure
from partopt.model.gaussian import Gaussian
from partopt.model.likelihoods import LIKELIHOODS
from partopt.model.priors import PRIORS
from partopt.search.particles.ensemble import optimised
from partopt.search.workers import Workers
from tests.analysis.grids import grid_dataset
from tests.core import dense
from tests.core.maps import HYPER, grid, observed, random_y, structure_of

MAP, Y = grid(4), random_y(np.random.default_rng(5), 16)


class Store(dict):
    set = dict.__setitem__


def scores_of(fit):
    return np.array([particle.log_posterior for particle in fit.particles])


def test_lambda_parts_the_particles_and_copies_are_reported_once():
    cold, warm = (
        partopt.fit(Y, MAP, lam=lam, n_particles=5, search="paper") for lam in (1e-3, 100)
    )
    assert len(cold.particles) < 5
    assert cold.weights[0] == pytest.approx(1)
    assert len({(*one.alpha_labels, *one.beta_labels) for one in warm.particles}) == 5
    assert warm.weights == pytest.approx(softmax(scores_of(warm) / 100))
    assert cold.hyper == warm.hyper


@pytest.mark.parametrize("lam", [5, 100])
def test_no_single_move_of_a_particle_raises_the_objective(lam):
    target = Gaussian(structure_of(MAP), observed(Y, np.arange(5.0))).target(HYPER)
    start = (np.arange(16) // 4,) * 2
    with Workers() as workers:
        found = optimised(target, [start] * 3, lam, workers)
    assert len(found) == 3  # so no weight is shared between copies
    held = [tuple(tuple(dense.pieces(MAP, labels)) for labels in one) for one in found]
    weights = softmax([target.log_posterior(one) / lam for one in found])

    def objective(particles):
        scores = [target.log_posterior(tuple(np.array(one, np.int64))) for one in particles]
        totals = [weights[[other == one for other in particles]].sum() for one in set(particles)]
        return weights @ scores + lam * entropy(totals)

    moved = [
        [*held[:k], (*one[:side], tuple(labels), *one[side + 1 :]), *held[k + 1 :]]
        for k, one in enumerate(held)
        for side in range(2)
        for labels in dense.local_neighbours(MAP, np.array(one[side]))
    ]
    assert max(map(objective, moved)) <= objective(held) + 1e-7
    assert objective(held) > target.log_posterior(start)


@pytest.mark.parametrize(
    "options",
    [
        *({"prior": prior, "likelihood": kind} for prior in PRIORS for kind in LIKELIHOODS),
        {"shared_partition": True, "degree": 2, "period_effects": True},
    ],
    ids=str,
)
def test_every_model_finds_a_plain_border_and_scores_it_exactly(options):
    high = np.arange(16) >= 8
    y = np.random.default_rng(0).poisson(np.where(high, 400, 100)[:, None], (16, 6)).astype(float)
    y = np.log(y) if options.get("likelihood", "gaussian") == "gaussian" else y
    y[3, 2] = np.nan
    fit = partopt.fit(y, MAP, n_particles=2, search="paper", **options)
    best = fit.particles[0]
    assert not set(best.alpha_labels[high]) & set(best.alpha_labels[~high])
    labels = best.alpha_labels, best.beta_labels
    assert best.log_posterior == pytest.approx(
        partopt.log_posterior(y, MAP, *labels, fit.hyper, **options), abs=1e-3
    )


def test_the_smallest_map_gives_its_four_particles():
    fit = partopt.fit(Y[:2], np.ones((2, 2)), lam=1000, hyper=HYPER, search="paper")
    certain = partopt.fit(Y[:2], np.ones((2, 2)), hyper=HYPER)
    assert scores_of(fit) == pytest.approx(scores_of(certain))


def test_a_new_lambda_is_a_new_search():
    store, cold = Store(), Settings(search="paper", lam=1e-3, n_particles=3)
    run_fit(Y, MAP, cold, stages=store)
    warm = replace(cold, lam=100)
    again = run_fit(Y, MAP, warm, stages=store)
    assert len(store) == 1
    assert scores_of(again).tolist() == scores_of(run_fit(Y, MAP, warm)).tolist()
    for search, n_searches in (("deep", 1), ("paper", 2)):
        asked = [Request.checked(grid_dataset(), {"search": search, "lam": lam}) for lam in (1, 9)]
        assert len({request.search_id for request in asked}) == n_searches


def test_a_saved_fit_claims_no_independent_runs():
    result = fit_dataset(grid_dataset(), Settings(search="paper", n_particles=2))
    fit = fit_from_bytes(fit_to_bytes(result)).fit
    assert fit.settings.search == "paper"
    assert not fit.diagnostics.runs_agree
    assert "No independent runs" in repr(fit)
    assert fit.diagnostics.best_scores[-1] == fit.particles[0].log_posterior
    assert fit.diagnostics.proposals[0] > 0
    assert [trace["name"] for trace in search_figure(fit.diagnostics)["data"]] == ["Best so far"]
