"""One Markov chain over particles.

A round moves the spread if that is learned, draws σ², tries jumps, draws θ, and moves blocks.
"""

import math
from collections.abc import Sequence

import numpy as np

from partopt.model.gaps import Gaps
from partopt.model.marginal import Side, Terms, empty_solution, score
from partopt.model.partitions import components
from partopt.model.spread import Unknowns
from partopt.model.target import Partitions, Target
from partopt.numerics.arrays import Floats, Ints
from partopt.sampling.batches import draw_coefficients, run_batches
from partopt.sampling.blocks import Blocks
from partopt.sampling.jumps import Jumps, landing_on, try_jumps
from partopt.sampling.spread_walk import SpreadWalk
from partopt.sampling.state import Density, determinant_of, state_of, with_new_spread

_JUMPING = 0.5  # the work spent on jumps, against that on batches
_BATCHES_KEPT = 0.65  # the share that tuning aims at
_ROUNDS_PER_WALK = 2  # the spread forgets its past sooner than the partitions do
_SHORTEST_BATCH, _LONGEST_BATCH, _LONGEST_PER_AREA = 4, 4000, 8


class SideChain:
    def __init__(self, side: Side, density: Density, blocks: Blocks, labels: Ints, seed: int):
        # Each chain fills in the missing values for itself.
        self.side, self._density = (
            side._replace(m=side.m.copy()),
            density._replace(m=density.m.copy()),
        )
        self.blocks = blocks
        self.jumps: Jumps | None = None
        self.state, self._exact = state_of(side, labels, seed), determinant_of(side)
        self._solution, self._landing = empty_solution(side), landing_on(side.graph)
        self._terms = Terms(0.0, 0.0, 0.0)
        self._limits = (_SHORTEST_BATCH, min(_LONGEST_BATCH, _LONGEST_PER_AREA * len(labels)))
        self._length, self._work_per_proposal = self._limits[1] / 4, 8.0
        # A correction visits each entry of the factor, at about a tenth of the cost of an area.
        self._work_per_batch = 3 * len(labels) + len(side.pattern.rows) / 4
        self._border_counts = np.zeros(len(side.graph.neighbours), np.int64)
        self._n_batches, self._warming = 0, True

    def end_warm_up(self) -> None:
        """Stop tuning the batches: tuning that depends on the states would bias the draws."""
        self._border_counts[:] = self._n_batches = 0
        self._warming = False

    def set_estimates(self, areas: Ints, m: Floats) -> None:
        self.side.m[:, areas], self._density.m[areas] = m, m.T

    def set_spread(self, side: Side) -> None:
        """Take the variances and ρ of `side`."""
        self._density = with_new_spread(self._density, self.side, side)
        self.side, self._exact = side, self._exact._replace(rho=side.rho)

    @property
    def labels(self) -> Ints:
        return components(self.side.graph, self.state.labels)

    @property
    def border_chances(self) -> Floats:
        """For each entry of the graph, the share of batches since warm-up with a border there."""
        return self._border_counts / self._n_batches

    def q(self) -> float:
        self._terms = score(self.side, self.state.labels, self._solution)
        return self._terms.q

    def _try_jumps(self, precision: float, work: float) -> None:
        """A jump that matches costs about one factorisation. θ must be drawn afterwards."""
        jumps, state = self.jumps, self.state
        if jumps is not None and len(jumps.picks):
            n_picks = math.ceil(work / self._work_per_batch / jumps.match_chance)
            arguments = (self._landing, state.labels, state.stream, self._terms[:])
            try_jumps(self.side, self._solution, jumps, *arguments, precision, n_picks)

    def advance(self, precision: float, inverse_temperature: float, work: float) -> None:
        """Try jumps, draw θ and move blocks. The partition must have been scored by `q`."""
        if inverse_temperature == 1:
            self._try_jumps(precision, _JUMPING * work)
        density = self._density._replace(cut_cost=inverse_temperature * self._density.cut_cost)
        precision *= inverse_temperature
        state, length = self.state, round(self._length)
        draw_coefficients(self.side, self._solution, state, precision)
        n_batches = max(1, round(work / (length * self._work_per_proposal + self._work_per_batch)))
        state.work[0] = state.pieces.visits[0] = 0
        arguments = (density, state, self.blocks, self._exact, precision, n_batches, length)
        n_kept = run_batches(*arguments, self._border_counts)
        self._n_batches += n_batches
        if self._warming:
            surplus = (n_kept - _BATCHES_KEPT * n_batches) / max(n_batches, 8)
            self._length = float(np.clip(self._length * np.exp(surplus / 2), *self._limits))
            each = 1 + (state.work[0] + state.pieces.visits[0]) / (n_batches * length)
            self._work_per_proposal += (each - self._work_per_proposal) / 10


class Chain:
    def __init__(
        self,
        target: Target,
        densities: Sequence[Density],
        blocks: Sequence[Blocks],
        start: Partitions,
        random: np.random.Generator,
        gaps: Gaps | None,
        unknowns: Unknowns | None,
    ) -> None:
        self._walk = SpreadWalk(target, unknowns, random) if unknowns else None
        self._noise, self._random, self._gaps = target.noise, random, gaps
        self._n_rounds = 0
        self._squares = gaps.first_squares if gaps else 0.0
        self.sides = [
            SideChain(*parts, int(random.integers(2**63)))
            for parts in zip(target.sides, densities, blocks, start, strict=True)
        ]

    @property
    def partitions(self) -> Partitions:
        return tuple(side.labels for side in self.sides)

    @property
    def target(self) -> Target:
        """With the chain's present spread and missing values."""
        noise = self._noise.given(self._squares)
        return Target(tuple(side.side for side in self.sides), noise, 0.0)

    def end_warm_up(self) -> None:
        if self._walk:
            self._walk.is_tuning = False
        for side in self.sides:
            side.end_warm_up()

    def round(self, works: Sequence[float], inverse_temperature: float = 1.0) -> None:
        """The sides are independent given σ² and the missing values.

        An inverse temperature below 1 heats the chain: it scales the data and the cost of borders.
        """
        self._n_rounds += 1
        if self._walk and inverse_temperature == 1 and self._n_rounds % _ROUNDS_PER_WALK == 0:
            moved = self._walk.step(self.target, tuple(side.state.labels for side in self.sides))
            for side, new in zip(self.sides, moved.sides, strict=True):
                side.set_spread(new)
        shape, rate = self._noise.given(self._squares + sum(side.q() for side in self.sides))
        precision = float(self._random.gamma(shape)) / rate
        for side, work in zip(self.sides, works, strict=True):
            side.advance(precision, inverse_temperature, work)
        if gaps := self._gaps:
            theta = np.hstack([side.state.theta[gaps.areas] for side in self.sides])
            m, self._squares = gaps.filled(theta, precision, self._random)
            ends = np.cumsum([side.state.theta.shape[1] for side in self.sides])
            for side, own in zip(self.sides, np.split(m, ends[:-1]), strict=True):
                side.set_estimates(gaps.areas, own)
