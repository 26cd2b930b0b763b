"""Taking regions from another partition, and sharing the work on a large map."""

import itertools

import numpy as np
import pytest

import partopt
from partopt.fitting.inputs import checked_inputs
from partopt.fitting.run import likelihood_of
from partopt.model.marginal import score
from partopt.model.partitions import components
from partopt.model.target import Noise
from partopt.search import workers as workers_module
from partopt.search.exact.climber import Climber, labels_after
from partopt.search.exact.moves import local_moves
from partopt.search.exact.regions import crossover_moves, nearby_batches
from partopt.search.tuning import TUNING
from partopt.search.workers import Workers
from tests.core.maps import HYPER, grid, structure_of


def climber_on(adjacency, m, labels, prior="ewens"):
    m = np.tile(m, (2, 1)).astype(float)
    side = structure_of(adjacency, 0.9, prior, False).sides(m, np.full(m.shape, 6.0), HYPER)[0]
    return Climber(side, Noise(1e4, 1e3), labels, lambda: None)


def best_subset(climber, regions):
    values = []
    for chosen in itertools.product([False, True], repeat=len(regions.first)):
        colours, (areas, labels, _) = climber.labels.copy(), regions.select(np.array(chosen)).flat()
        colours[areas] = labels
        values.append(climber.value_of(components(climber.side.graph, colours)))
    return values


def test_a_link_moves_though_neither_cutting_nor_adding_one_gains():
    # Two banks are one cluster, joined across a river at one end. The other end would be cheaper.
    river, m = np.zeros((9, 9), int), np.zeros((9, 9))
    river[4], m[4] = 1, 3.0
    m[4, 8] = 1.5
    ours, theirs = river.copy(), river.copy()
    ours[4, 0] = theirs[4, 8] = 0
    climber = climber_on(grid(9), m.ravel(), ours.ravel())
    other = components(climber.side.graph, theirs.ravel())
    neither, one, another, both = best_subset(
        climber, crossover_moves(climber.side.graph, climber.labels, other)
    )
    assert max(one, another) < neither < both
    climber.recombine(other, may_become=False)
    assert climber.labels.tolist() == other.tolist()


@pytest.mark.parametrize("prior", ["ewens", "border"])
def test_a_crossover_comes_near_the_best_subset_of_regions(prior):
    adjacency, gained, possible = grid(9, queen=True), 0.0, 0.0
    for seed in range(12):
        random = np.random.default_rng(seed)
        m, colours = random.normal(size=81), random.integers(2, size=81)
        climber = climber_on(adjacency, m, colours, prior)
        colours[random.choice(81, 7, replace=False)] ^= 1
        other, before = components(climber.side.graph, colours), climber.value
        regions = crossover_moves(climber.side.graph, climber.labels, other)
        possible += max(best_subset(climber, regions)) - before
        climber.recombine(other, may_become=False)
        assert climber.terms == pytest.approx(score(climber.side, climber.labels))
        assert climber.value >= before
        gained += climber.value - before
    assert gained > 0.98 * possible > 0


def test_batches_hold_each_area_once_even_on_islands():
    graph = structure_of(np.kron(np.eye(3), grid(6)), 0.9, "ewens", False).graph
    areas = np.random.default_rng(0).permutation(108)[:70]
    assert sorted(np.concatenate(nearby_batches(graph, areas, 40))) == list(range(70))


@pytest.mark.parametrize("cores", [1, 3])
def test_work_can_share_out_work_of_its_own(monkeypatch, cores):
    monkeypatch.setattr(workers_module, "usable_cores", lambda: cores)
    with Workers() as workers:
        found = workers.map(lambda a: workers.spread(lambda b: (a, b), range(9)), range(5))
        assert found == [[(a, b) for b in range(9)] for a in range(5)]
        with pytest.raises(ZeroDivisionError):
            workers.run(lambda: workers.spread(lambda b: 1 / b, range(9)))


def test_a_large_map_gives_one_fit_on_any_number_of_threads(monkeypatch):
    side = 50
    assert side**2 >= 2 * TUNING.areas_per_part
    random, adjacency = np.random.default_rng(0), grid(side)
    level = np.kron(random.normal(3, 1, (5, 5)), np.ones((10, 10))).ravel()
    y = random.normal(random.normal(level, 0.3)[:, None], 0.3, (side**2, 5))
    fits = []
    for cores in (1, 8):
        monkeypatch.setattr(workers_module, "usable_cores", lambda cores=cores: cores)
        options = {"prior": "border", "effort": "quick", "n_particles": 6}
        fits.append(partopt.fit(y, adjacency, hyper=HYPER, **options))
    for one, other in zip(*(fit.particles for fit in fits), strict=True):
        assert one.alpha_labels.tolist() == other.alpha_labels.tolist()
        assert one.log_posterior == other.log_posterior

    # The last stage looks at each runner-up only where it differs, and still misses no move.
    fit, inputs = fits[0], checked_inputs(y, adjacency, None, None, fits[0].settings)
    target = likelihood_of(inputs, fit.settings).target(HYPER)
    held = {components(target.graph, one.alpha_labels).tobytes() for one in fit.particles}
    second = fit.particles[1]
    terms = target.terms((second.alpha_labels, second.beta_labels))
    noise = target.noise_for(0, terms)
    climber = Climber(target.sides[0], noise, second.alpha_labels, lambda: None)
    floor = climber.value - second.log_posterior + fit.particles[-1].log_posterior
    moves, _ = climber.better_than(local_moves(target.graph, climber.labels), floor + 1e-6)
    assert climber.is_large and len(moves.first)
    for index in range(len(moves.first)):
        assert labels_after(climber.side, climber.labels, moves, index).tobytes() in held
