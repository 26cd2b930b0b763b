"""Lasting steps in paths that drift.

For values r with covariance V, and the column x that is 1 from a date on and 0 before it, the step
is estimated by score / information, with score = xᵀV⁻¹r and information = xᵀV⁻¹x. Both add up over
areas. V holds the drift, so a step must be sharper than an ordinary wander.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from partopt.model.cells import CountCells
from partopt.model.map_path import MapPath
from partopt.model.sequential import Sequential
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.kalman import Filter

_MOST_STEPS, _SETTLED = 15, 0.01
_RIDGE = 0.04  # the prior precision of a step in counts, which keeps a fall to zero finite


class Step(NamedTuple):
    size: float  # on the model's scale
    sd: float
    log_posterior: float  # compares with other steps in the same values


def step_terms(found: Filter, values: Floats) -> Floats:
    """(T, N, 2): the score and the information of a step at each date in each series."""
    score = found.smoothed(values)[0][:, ::-1].cumsum(axis=1)[:, ::-1]
    return np.stack([score.T, found.step_information().T], axis=-1)


@dataclass(frozen=True, eq=False)
class Stepping:
    """Some areas' paths, given δ. Steps that are already known belong in the model's offset."""

    model: Sequential

    def of_areas(self, areas: Ints | list[int]) -> "Stepping":
        of = self.model
        rows = {name: getattr(of, name)[areas] for name in ("y", "offset", "scale", "noise")}
        return Stepping(replace(of, **rows))

    def terms(self) -> Floats:
        found, values = self._working(self._mode(np.zeros(len(self.model.times)))[0])
        return step_terms(found, values)

    def step(self, date: int | None) -> Step:
        """The step that all these areas share. Without a date, the model that has none."""
        index = np.arange(len(self.model.times))
        return self._mode((index >= (len(index) if date is None else date)).astype(float))[1]

    def _working(self, eta: Floats) -> tuple[Filter, Floats]:
        of, seen = self.model, np.isfinite(self.model.y)
        if of.takes_counts:
            z, weight = CountCells(of.y, self._dispersion).working(eta)
        else:
            z, weight = np.where(seen, of.y, eta), seen / of.noise
        return Filter(of.process, weight, of.scale), z - of.offset

    @property
    def _dispersion(self) -> float:
        return float(1 / self.model.noise[0, 0])

    def _mode(self, column: Floats) -> tuple[Floats, Step]:
        """Newton's method for η and the column's effect."""
        of, ridge = self.model, _RIDGE if self.model.takes_counts else 1e-300
        eta = of.offset
        if of.takes_counts:
            eta = np.where(np.isfinite(of.y), np.log(of.y + 0.5), eta)
        for _ in range(_MOST_STEPS):
            found, values = self._working(eta)
            of_column = found.smoothed(column)[0]
            information = max(float(np.sum(of_column * column)), 0.0) + ridge
            size = float(np.sum(of_column * values)) / information
            solved, rest = found.smoothed(values - size * column)
            move = of.offset + values - rest - eta
            eta = eta + (move.clip(-2, 1) if of.takes_counts else move)
            if not of.takes_counts or np.max(np.abs(move) * np.sqrt(found.weight)) < _SETTLED:
                break
        if of.takes_counts:
            of_data = CountCells(of.y, self._dispersion).expand(eta)[0]
        else:
            of_data = -float(np.sum(found.weight * rest**2)) / 2
        of_prior = float(np.sum(solved * (values - size * column - rest))) + ridge * size**2
        return eta, Step(size, information**-0.5, of_data - of_prior / 2)


class MapSteps(NamedTuple):
    rest: MapPath  # δ less the steps, with variances of its own
    sizes: Floats
    sds: Floats
    log_likelihood: float


def map_steps(path: MapPath, dates: Sequence[int]) -> MapSteps:
    """Steps in δ at these dates. One series cannot show a step against variances that the step
    itself has swollen, so they are estimated again.
    """
    columns = 1.0 * (np.arange(len(path.times)) >= np.reshape(dates, (-1, 1)))

    def without_steps(model: MapPath) -> MapSteps:
        found = model.filter
        solved = np.reshape([found.smoothed(one)[0][0] for one in columns], columns.shape)
        covariance = np.linalg.pinv(solved @ columns.T)
        sizes = covariance @ solved @ path.values
        rest = replace(model, values=path.values - sizes @ columns)
        squares = np.sum(found.precision * found.errors(rest.values) ** 2)
        sds = np.sqrt(covariance.diagonal())
        return MapSteps(rest, sizes, sds, -float(found.log_det.sum() + squares) / 2)

    return without_steps(without_steps(path).rest.estimated())
