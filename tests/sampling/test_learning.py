"""Learned variances and ρ against dense formulas, and the sure borders that follow from them."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import logsumexp, softmax

import partopt
from partopt.fitting.inputs import checked_inputs
from partopt.fitting.run import likelihood_of
from partopt.fitting.sampling import run_sample
from partopt.fitting.settings import Settings
from partopt.fitting.stage_store import StagesInMemory
from partopt.model.spread import Unknowns
from partopt.sampling import run
from partopt.sampling.regions import abrupt_chances, outlier_chances, outliers, sure_borders
from partopt.search.workers import Workers
from tests.core import dense
from tests.core.maps import HYPER, grid, random_y

SIDE, WILD = 8, 18
QUICK = {"effort": "quick", "n_particles": 2}
EAST = np.arange(SIDE**2) % SIDE >= SIDE // 2


def city(step, seed=0):
    """A gradual slope from north to south, a step from west to east, and one wild area."""
    random = np.random.default_rng(seed)
    levels = 3 + 0.1 * (np.arange(SIDE**2) // SIDE) + step * EAST + random.normal(0, 0.1, SIDE**2)
    levels[WILD] -= 3
    return levels[:, None] + random.normal(0, 0.15, (SIDE**2, 8))


@pytest.fixture(scope="module")
def fit():
    return partopt.fit(city(step=1.5), grid(SIDE), recommended=True, **QUICK)


class Stages(dict):
    set = dict.__setitem__


def test_the_learned_values_are_the_most_probable_given_the_best_particle(fit):
    best = fit.particles[0]

    def log_posterior(a1=1.0, b1=1.0, rough=1.0):
        hyper = replace(fit.hyper, a1=a1 * fit.hyper.a1, b1=b1 * fit.hyper.b1)
        model = {"rho": 1 - rough * (1 - fit.rho), "prior": "border", "kappa": fit.settings.kappa}
        labels = (best.alpha_labels, best.beta_labels)
        # The flat priors, seen on the log scale.
        return partopt.log_posterior(fit.y, grid(SIDE), *labels, hyper, **model) + np.log(
            a1 * b1 * rough
        )

    assert (fit.settings.rho, fit.settings.hyper) == ("learned", "learned") and 0.1 < fit.rho < 1
    assert log_posterior() == pytest.approx(best.log_posterior)
    for name, factor in itertools.product(("a1", "b1", "rough"), (0.9, 1.1)):
        assert log_posterior(**{name: factor}) < log_posterior()


@pytest.mark.parametrize("search", ["deep", "paper"])
def test_what_is_given_holds_while_the_rest_is_learned(search):
    y, options = city(step=1.5)[:16], QUICK | {"search": search}
    assert partopt.fit(y, grid(4), hyper="learned", rho=0.35, **options).rho == 0.35
    given = partopt.fit(y, grid(4), hyper=HYPER, rho="learned", **options)
    assert given.hyper == HYPER and given.rho != 0.9
    automatic = partopt.fit(y, grid(4), rho="learned", **options)
    assert automatic.hyper == partopt.fit(y, grid(4), rho=automatic.rho, **options).hyper


def test_a_score_needs_numbers_and_a_wrong_word_is_named(fit):
    labels = (fit.particles[0].alpha_labels,) * 2
    with pytest.raises(partopt.InputError, match=r"such as fit\.rho"):
        partopt.log_posterior(fit.y, grid(SIDE), *labels, fit.hyper, rho="learned")
    with pytest.raises(partopt.InputError, match=r"such as fit\.hyper"):
        partopt.log_posterior(fit.y, grid(SIDE), *labels, "learned")
    with pytest.raises(partopt.InputError, match='also be "learned"'):
        partopt.fit(fit.y, grid(SIDE), rho="learnt")


def test_chains_that_draw_rho_match_enumeration_and_quadrature():
    n_areas, random = 4, np.random.default_rng(2)
    adjacency, y = np.eye(4, k=1) + np.eye(4, k=-1), random_y(random, n_areas)
    x, partitions = dense.standardised(range(y.shape[1])), np.array(dense.all_partitions(adjacency))
    level, trend = y.mean(axis=1), y @ x / (x @ x)
    rss = np.sum((y - level[:, None] - trend[:, None] * x) ** 2)
    rhos = np.linspace(0, 0.999, 41)[:-1] + 0.999 / 80
    priors = np.array([dense.log_prior(adjacency, one, prior="uniform") for one in partitions])
    scores = []
    for rho in rhos:
        a, b = (
            np.array([dense.side_terms(adjacency, one, m, t, rho, *c) for one in partitions])
            for m, t, c in (
                (level, np.full(4, len(x)), (HYPER.a1, HYPER.a2)),
                (trend, np.full(4, x @ x), (HYPER.b1, HYPER.b2)),
            )
        )
        d, q = np.moveaxis(a[:, None] + b + [0, rss], -1, 0)
        scores.append(dense.student(HYPER, y.size, d, q) + priors[:, None] + priors)
    chances, apart = softmax(scores), np.diff(partitions) != 0

    draws = drawn(y, adjacency, Unknowns(within=False, rho=True), prior="uniform")
    found = [side.mean(axis=0) for side in draws.border_chances]
    expected = [chances.sum(axis=(0, 2)) @ apart, chances.sum(axis=(0, 1)) @ apart]
    np.testing.assert_allclose(found, expected, atol=0.04)
    mean_rho = np.mean(-np.expm1(-draws.spreads[:, -1]))
    assert mean_rho == pytest.approx(chances.sum(axis=(1, 2)) @ rhos, abs=0.05)


def test_drawn_variances_match_quadrature():
    adjacency, one = grid(4), np.zeros(16, int)
    y = random_y(np.random.default_rng(3), 16)
    x = dense.standardised(range(y.shape[1]))
    level, trend = y.mean(axis=1), y @ x / (x @ x)
    rss = np.sum((y - level[:, None] - trend[:, None] * x) ** 2)
    logs = np.linspace(-9, 9, 90)
    a, b = (
        np.array([dense.side_terms(adjacency, one, m, t, 0.9, np.exp(at), c2) for at in logs])
        for m, t, c2 in ((level, one + len(x), HYPER.a2), (trend, one + x @ x, HYPER.b2))
    )
    d, q = np.moveaxis(a[:, None] + b + [0, rss], -1, 0)
    scores = dense.student(HYPER, y.size, d, q) + logs[:, None] + logs
    # So costly a border leaves one cluster.
    draws = drawn(y, adjacency, Unknowns(), prior="border", kappa=100)
    for index, found in enumerate(draws.spreads.T[:2]):
        chances = softmax(logsumexp(scores, axis=1 - index))
        sd = np.sqrt(chances @ logs**2 - (chances @ logs) ** 2)
        assert found.mean() == pytest.approx(chances @ logs, abs=sd / 4)
        assert found.std() == pytest.approx(sd, rel=0.2)


def drawn(y, adjacency, unknowns, **model):
    settings = Settings(hyper=HYPER, **model)
    target = likelihood_of(checked_inputs(y, adjacency, None, None, settings), settings).target(
        HYPER
    )
    start, effort = (np.zeros(len(y), np.int64),) * 2, run.Effort(2, 50_000, 400)
    with Workers() as workers:
        return run.draw_particles(target, start, effort, 0, workers, unknowns=unknowns)


def test_a_step_is_sure_and_a_wild_area_is_an_outlier_under_any_settings(fit):
    stages = Stages()
    sample = run_sample(fit, "quick", stages=stages)
    assert np.array_equal(sample.sure_level, np.not_equal(*EAST[sample.pairs.T]))
    assert np.flatnonzero(sample.outlier["level"]).tolist() == [WILD]
    assert not sample.sure_trend.any() and not sample.given_settings
    n_kept, finer = len(stages), partopt.fit(fit.y, grid(SIDE), prior="uniform", rho=0.3, **QUICK)
    for other in (finer.sample("quick"), run_sample(finer, "quick", stages=stages)):
        np.testing.assert_array_equal(other.evidence["level"], sample.level_border)
        assert np.array_equal(other.sure_level, sample.sure_level)
        assert other.level_border.sum() > 1.5 * sample.level_border.sum()
    assert len(stages) == n_kept


def test_a_gradual_map_has_no_sure_border_though_fixed_variances_draw_many():
    counts = np.random.default_rng(1).poisson(np.exp(city(step=0, seed=1)))
    model = {"likelihood": "negative_binomial", "prior": "border", "kappa": 0.5}
    sample = partopt.fit(counts, grid(SIDE), level_detail=100, **model, **QUICK).sample("quick")
    assert np.sum(sample.level_border > 0.95) > 10
    assert not sample.sure_level.any() and not sample.sure_trend.any()


def test_an_island_is_no_outlier_and_an_outliers_rim_is_not_sure():
    pairs = np.column_stack([np.arange(7), np.arange(1, 8)])  # a row of eight, and an island
    labels = np.array([0, 0, 0, 1, 1, 1, 2, 2, 3])
    chances = outlier_chances(np.array([labels] * 2), pairs)
    assert np.flatnonzero(outliers(chances)).tolist() == [6, 7]
    apart = 1.0 * np.not_equal(*labels[pairs.T])
    assert pairs[sure_borders(apart, apart, chances, pairs)].tolist() == [[2, 3]]


@pytest.mark.parametrize(
    ("values", "is_abrupt"),
    [
        ([0, 0, 0.1, 1, 0.9, 1], True),
        ([0, 0.1, 0.3, 1.3, 1.5, 1.6], True),  # a step on a gentle slope
        ([0, 0.2, 0.58, 1.58, 1.96, 2.1], False),  # the steepest part of a slope
        ([0, 0.5, 0, 1, 0.5, 1], False),  # no more than the neighbours differ anyway
    ],
)
def test_a_step_is_abrupt_only_if_it_stands_out_from_the_pairs_beside_it(values, is_abrupt):
    pairs, labels = np.column_stack([np.arange(5), np.arange(1, 6)]), np.repeat([0, 1], 3)
    draws = np.array([labels, 1 - labels, 0 * labels, 0 * labels])
    for sign in (1, -1):
        found = abrupt_chances(draws, sign * np.array([values]), pairs)
        assert found.tolist() == [0, 0, is_abrupt / 2, 0, 0]


def test_a_sample_starts_from_what_its_fit_learned_and_is_none_the_different(monkeypatch):
    counts = np.random.default_rng(0).poisson(np.repeat([20, 90], 6)[:, None], (12, 6))
    chain = np.eye(12, k=1) + np.eye(12, k=-1)
    fit = partopt.fit(counts, chain, recommended=True, drift=True, effort="quick")
    afresh = replace(fit, stages=StagesInMemory()).sample("quick")

    monkeypatch.setattr("partopt.fitting.stages.learned", None)
    assert np.array_equal(fit.sample("quick").level_border, afresh.level_border)
