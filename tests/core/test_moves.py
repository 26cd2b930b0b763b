from functools import cache
from types import FunctionType

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from partopt.model.marginal import score
from partopt.model.partitions import components
from partopt.model.target import Noise
from partopt.search.annealing.proposals import anneal
from partopt.search.annealing.repair import empty_repair
from partopt.search.annealing.state import initial_state, move_area
from partopt.search.annealing.surrogate import surrogate_of
from partopt.search.exact.climber import (
    SCREENING_MARGIN,
    Climber,
    labels_after,
    screening_tolerance,
)
from partopt.search.exact.moves import local_moves, moves_of
from partopt.search.exact.regions import crossover_moves
from tests.core import dense
from tests.core.maps import HYPER, grid, random_labels, random_map, structure_of

seeds = st.integers(0, 10**6)
priors = st.sampled_from(["ewens", "uniform", "border"])


def random_climber(random, adjacency, rho, prior="ewens", shared=False, even=True, colours=3):
    n = len(adjacency)
    t = np.full((2, n), 6.0) if even else random.uniform(0.05, 30, (2, n))
    m = random.normal(2, 1, (2, n))
    side = structure_of(adjacency, rho, prior, shared).sides(m, t, HYPER)[0]
    return Climber(
        side, Noise(n * 3.0, n * 0.3), random_labels(random, adjacency, colours), lambda: None
    )


def dense_terms(side, adjacency, labels, prior):
    rows = zip(side.m, side.t, side.within, side.between, strict=True)
    parts = [dense.side_terms(adjacency, labels, m, t, side.rho, c1, c2) for m, t, c1, c2 in rows]
    return [*np.sum(parts, axis=0), dense.log_prior(adjacency, labels, prior)]


@pytest.mark.parametrize("rho", [0, 0.6, 0.9, 0.99])
@given(seeds, st.integers(2, 16), priors, st.booleans(), st.booleans())
def test_every_incremental_score_matches_the_dense_formula(rho, seed, n, prior, shared, even):
    random = np.random.default_rng(seed)
    adjacency = random_map(random, n, density=random.uniform(1.5, 5) / n)
    climber = random_climber(random, adjacency, rho, prior, shared, even, random.integers(1, 4))
    graph, labels = climber.side.graph, climber.labels
    anything = [
        (random.permutation(n)[:size], random.integers(-2, labels.max() + 1, size))
        for size in (1, 1, 2, n // 2, n)
    ]
    for moves in (
        local_moves(graph, labels),
        climber.splits(),
        crossover_moves(graph, labels, random_labels(random, adjacency).astype(np.int64)),
        moves_of(anything),
    ):
        for index, terms in enumerate(climber.terms_after(moves)):
            colours, (areas, wanted) = labels.copy(), moves.move(index)
            colours[areas] = wanted
            if moves.may_cut[index]:
                colours = dense.pieces(adjacency, colours)
            colours = np.unique(colours, return_inverse=True)[1]
            expected = dense_terms(climber.side, adjacency, colours, prior)
            assert terms == pytest.approx(expected, abs=1e-7)


@given(seeds, st.integers(1, 14))
def test_local_moves_are_all_the_island_border_and_merge_moves(seed, n):
    random = np.random.default_rng(seed)
    adjacency = random_map(random, n)
    climber = random_climber(random, adjacency, 0.9)
    moves = local_moves(climber.side.graph, climber.labels)
    side, labels = climber.side, climber.labels
    found = {tuple(labels_after(side, labels, moves, k)) for k in range(len(moves.first))}
    expected = set(map(tuple, dense.local_neighbours(adjacency, climber.labels)))
    assert found == expected - {tuple(climber.labels)}


def test_a_move_with_too_many_edges_is_scored_all_the_same():
    adjacency = grid(8, queen=True)
    climber = random_climber(np.random.default_rng(0), adjacency, 0.9)
    terms = climber.terms_after(moves_of([(np.arange(64), np.zeros(64, np.int64))]))
    assert terms[0] == pytest.approx(dense_terms(climber.side, adjacency, np.zeros(64), "ewens"))


@pytest.mark.parametrize("rho", [0.5, 0.9, 0.95, 0.99, 0.999])
@pytest.mark.parametrize("even", [True, False])
def test_screening_errs_by_far_less_than_its_margin(rho, even):
    for colours in (1, 2):
        random = np.random.default_rng(colours)
        climber = random_climber(random, grid(20, queen=True), rho, even=even, colours=colours)
        moves = local_moves(climber.side.graph, climber.labels)
        exact, rough = (
            climber.noise.value(*climber.terms_after(moves, tolerance).T)
            for tolerance in (0.0, screening_tolerance(rho))
        )
        assert np.abs(exact - rough).max() < SCREENING_MARGIN / 4


def test_screening_loses_no_move_on_a_large_map():
    climber = random_climber(np.random.default_rng(0), grid(26, queen=True), 0.9, colours=2)
    moves = local_moves(climber.side.graph, climber.labels)
    exact = climber.noise.value(*climber.terms_after(moves).T)
    found = climber.noise.value(*climber.better_than(moves, climber.value)[1].T)
    assert len(found) > 10
    assert found.tolist() == sorted(exact[exact > climber.value], reverse=True)


@given(seeds, st.integers(1, 60), priors, st.booleans(), st.sampled_from([0.5, 3, 30]))
def test_annealing_keeps_its_sums_right_and_its_clusters_connected(seed, n, prior, shared, heat):
    random = np.random.default_rng(seed)
    adjacency = random_map(random, n, density=random.uniform(1, 7) / n)
    climber = random_climber(random, adjacency, 0.9, prior, shared)
    surrogate = surrogate_of(climber.side)
    state = initial_state(surrogate, climber.labels, climber.means(), 5.0, seed)
    anneal(surrogate, state, empty_repair(n), np.arange(n), np.full(200, float(heat)))

    labels = state.labels
    assert dense.pieces(adjacency, labels).max() + 1 == len(set(labels))
    assert state.size.tolist() == np.bincount(labels, minlength=n + 1).tolist()
    assert state.degree.tolist() == (adjacency * (labels[:, None] == labels)).sum(axis=1).tolist()
    assert state.total[:, 0] == pytest.approx(
        np.bincount(labels, state.theta[:, 0], n + 1), abs=1e-8
    )


def test_annealing_the_surrogate_raises_the_exact_score():
    climber = random_climber(np.random.default_rng(0), grid(12, queen=True), 0.9)
    side, start = climber.side, climber.value
    surrogate = surrogate_of(side)
    precision = climber.noise.precision(climber.terms.q)
    state = initial_state(surrogate, climber.labels, climber.means(), precision, 0)
    anneal(surrogate, state, empty_repair(144), np.arange(144), np.linspace(2, 0.2, 300))
    climber.polish()
    assert climber.noise.value(*score(side, components(side.graph, state.labels))) > climber.value
    assert climber.value > start


@given(seeds, st.integers(2, 30), priors, st.booleans())
def test_the_gain_of_moving_an_area_is_what_moving_it_back_loses(seed, n, prior, shared):
    random = np.random.default_rng(seed)
    adjacency = random_map(random, n, density=random.uniform(2, 7) / n)
    climber = random_climber(random, adjacency, 0.9, prior, shared)
    surrogate = surrogate_of(climber.side)
    state = initial_state(surrogate, climber.labels, climber.means(), 5.0, seed)
    area, target = random.integers(n), random.integers(climber.labels.max() + 2)
    home = climber.labels[area]
    assert move(surrogate, state, area, home) >= 0  # θ settles
    there = move(surrogate, state, area, target)
    assert there + move(surrogate, state, area, home) == pytest.approx(0, abs=1e-7)


def move(surrogate, state, area, label):
    """The annealer's step, run by the interpreter: the kernel has no entry from Python."""
    return interpreted(move_area)(surrogate, state, area, label)


@cache
def interpreted(function):
    source = function.py_func
    names = {
        name: interpreted(value) if hasattr(value, "py_func") else value
        for name, value in source.__globals__.items()
        if name in source.__code__.co_names
    }
    return FunctionType(source.__code__, names)
