"""Independent chains from different starts: they learn their blocks together as they draw."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from partopt.model.borders import border_overlap
from partopt.model.gaps import Gaps
from partopt.model.spread import Unknowns, coordinates
from partopt.model.target import Partitions, Target
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.numerics.graph import Graph
from partopt.sampling.blocks import first_blocks, learned_blocks
from partopt.sampling.chain import Chain
from partopt.sampling.differences import differences
from partopt.sampling.jumps import learned_jumps
from partopt.sampling.state import density_of
from partopt.search.annealing.surrogate import surrogate_of
from partopt.search.population import Population
from partopt.search.workers import Workers


@dataclass(frozen=True)
class Effort:
    """Counted in work and not in time, so that a sample is the same on every machine."""

    chains: int
    work: int  # for each chain and area
    draws: int  # kept in all, on a map of up to `_USUAL_AREAS`
    # Scouts are heated and cooled in turn. They cross barriers that the chains seldom do, and so
    # find the moves that carry the chains across. Their draws are only learned from.
    scouts: int = 2


EFFORTS = {
    "quick": Effort(chains=2, work=10_000, draws=120),
    "default": Effort(chains=4, work=32_000, draws=480),
    "thorough": Effort(chains=24, work=100_000, draws=576),
}
# Under a learned spread there are few borders and no high barriers between them.
LEARNED_EFFORTS = {
    "quick": Effort(chains=2, work=10_000, draws=120, scouts=0),
    "default": Effort(chains=4, work=24_000, draws=480, scouts=0),
    "thorough": Effort(chains=12, work=80_000, draws=576, scouts=0),
}
_USUAL_AREAS = 400
_LARGE_AREAS = 1500
_FEWEST_AREAS = 30  # a smaller map gets as much work as one of this size
_FEWEST_DRAWS = 120
# Shares of the work. Blocks are learned again after each stage, and the first stages only warm up.
_STAGES = (0.08, 0.11, 0.27, 0.27, 0.27)
_WARMING_STAGES, _WARMING_DRAWS = 2, 12
_SCOUTING_STAGES = 3
_SCOUTS_HOT_SHARE, _SCOUTS_COLD_SHARE = 0.28, 0.16  # of a chain's work, in each of those stages
_SCOUTS_INVERSE_TEMPERATURE = 0.64
_WORK_PER_ROUND = 130  # for each area
_LEAST_SIDE_SHARE = 0.1
_START_SWEEPS = 60

_Draw = tuple[Partitions, list[Floats], Floats]  # with each side's θ, and the spread


@dataclass(frozen=True, eq=False)
class Draws:
    """Lists run over the sides, and E over the neighbour pairs in rising order."""

    labels: list[Ints]  # (D, N)
    border_chances: list[Floats]  # (chains, E)
    step_sds: list[Floats]  # (C, E) of the difference between the two areas' coefficients
    spreads: Floats  # (D, ·) the coordinates of the variances and ρ

    @property
    def agreement(self) -> float:
        """The overlap of two chains' border chances: the mean over pairs, on the worse side."""
        return min(
            float(np.mean([border_overlap(*two) for two in itertools.combinations(chances, 2)]))
            for chances in self.border_chances
        )

    @property
    def largest_error(self) -> float:
        """The largest standard error of a border's chance, from how far the chains differ."""
        chances = np.hstack(self.border_chances)
        return float(chances.std(axis=0, ddof=1).max(initial=0) / np.sqrt(len(chances)))


def draw_particles(
    target: Target,
    best: Partitions,
    effort: Effort,
    seed: int,
    workers: Workers,
    observer: Callable[[float], None] = lambda _: None,
    gaps: Gaps | None = None,
    unknowns: Unknowns | None = None,
) -> Draws:
    """One chain starts at `best`. `observer` is told each share of the work as it is done."""
    graph, n_sides = target.graph, len(target.sides)
    n_areas, upper = graph.n_areas, graph.owners < graph.neighbours
    first, second = graph.owners[upper], graph.neighbours[upper]
    budgeted = max(n_areas, _FEWEST_AREAS) * min(1, _LARGE_AREAS / n_areas) ** 0.5
    n_draws = max(_FEWEST_DRAWS, effort.draws * min(1, _USUAL_AREAS / n_areas))
    n_each = max(2, round(n_draws / effort.chains / (len(_STAGES) - _WARMING_STAGES)))
    everyone = _started(target, best, effort, seed, workers, gaps, unknowns)
    chains = everyone[effort.scouts :]
    scouting = effort.scouts * _SCOUTING_STAGES * (_SCOUTS_HOT_SHARE + _SCOUTS_COLD_SHARE)

    def advance(
        chain: Chain, share: float, by_side: Floats, inverse_temperature: float = 1.0
    ) -> None:
        work = share * effort.work * budgeted
        n_rounds = max(1, round(work / _WORK_PER_ROUND / max(n_areas, _FEWEST_AREAS)))
        for _ in range(n_rounds):
            workers.checkpoint()
            chain.round((by_side * work / n_rounds).tolist(), inverse_temperature)
        observer(share / (effort.chains + scouting))

    def stage(chain: Chain, number: int, by_side: Floats) -> list[_Draw]:
        is_scout, drawn = chain not in chains, list[_Draw]()
        if is_scout and number >= _SCOUTING_STAGES:
            return drawn
        if number == _WARMING_STAGES:
            chain.end_warm_up()
        count = _WARMING_DRAWS if is_scout or number < _WARMING_STAGES else n_each
        for _ in range(count):
            if is_scout:
                advance(chain, _SCOUTS_HOT_SHARE / count, by_side, _SCOUTS_INVERSE_TEMPERATURE)
            advance(chain, (_SCOUTS_COLD_SHARE if is_scout else _STAGES[number]) / count, by_side)
            thetas = [side.state.theta.copy() for side in chain.sides]
            drawn.append((chain.partitions, thetas, coordinates(chain.target)))
        return drawn

    seen: list[list[_Draw]] = [[] for _ in everyone]
    by_side = np.full(n_sides, 1 / n_sides)
    for number in range(len(_STAGES)):
        if number:
            # A chain's first draws still look like its start.
            labels = np.array([draw[0] for own in seen for draw in own[len(own) // 4 :]])
            by_side = _side_shares(labels[..., first] != labels[..., second])
            _learn(everyone, graph, labels, workers)
        drawn = workers.map(partial(stage, number=number, by_side=by_side), everyone)
        seen = [own + more for own, more in zip(seen, drawn, strict=True)]

    kept = [
        draw for own in seen[effort.scouts :] for draw in own[_WARMING_STAGES * _WARMING_DRAWS :]
    ]
    particles, thetas, spreads = zip(*kept, strict=True)
    return Draws(
        [np.array(side) for side in zip(*particles, strict=True)],
        [np.array([c.sides[k].border_chances[upper] for c in chains]) for k in range(n_sides)],
        [
            np.std([theta[first] - theta[second] for theta in side], axis=0).T
            for side in zip(*thetas, strict=True)
        ],
        np.array(spreads),
    )


def _learn(chains: list[Chain], graph: Graph, labels: Ints, workers: Workers) -> None:
    """All chains get the same new blocks and jumps, from (draws, sides, N) labels."""

    def teach(index: int) -> None:
        random, draws = np.random.default_rng(0), labels[:, index]
        seen = list(differences(graph, draws, random))
        blocks = learned_blocks(graph, chains[0].sides[index].blocks, draws, seen, random)
        jumps = learned_jumps(graph, seen, random)
        for chain in chains:
            chain.sides[index].blocks = blocks
            chain.sides[index].jumps = jumps

    workers.map(teach, range(labels.shape[1]))


def _side_shares(borders: Bools) -> Floats:
    """Each side's share of the work: more where its (draws, sides, E) borders vary more."""
    variances = borders.var(axis=0).sum(axis=1) + 1e-9
    shares = (variances / variances.sum()).clip(_LEAST_SIDE_SHARE)
    return np.asarray(shares / shares.sum())


def _started(
    target: Target,
    best: Partitions,
    effort: Effort,
    seed: int,
    workers: Workers,
    gaps: Gaps | None,
    unknowns: Unknowns | None,
) -> list[Chain]:
    """The scouts and one chain start at `best`, and the rest are annealed from random starts."""
    sides, terms = target.sides, workers.run(lambda: target.terms(best))
    densities, surrogates = workers.map(density_of, sides), workers.map(surrogate_of, sides)
    blocks = [first_blocks(target.graph, side.m) for side in sides]

    def chain(number: int) -> Chain:
        random = np.random.default_rng((seed, number))

        def annealed(index: int) -> Ints:
            noise = target.noise_for(index, terms)
            fresh = Population(sides[index], surrogates[index], noise, random, workers)
            fresh.add_annealed(_START_SWEEPS)
            return fresh.best.labels

        start = tuple(map(annealed, range(len(sides)))) if number > effort.scouts else best
        return Chain(target, densities, blocks, start, random, gaps, unknowns)

    return workers.map(chain, range(effort.scouts + effort.chains))
