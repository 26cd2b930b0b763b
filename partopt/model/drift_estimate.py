"""Estimates how much areas drift, together with their noise and the whole map's path.

Drift competes with noise and with true trends, so all three are estimated at once. Each area's
level and trend are integrated out, the trend under a variance of its own. That leaves the estimate
independent of the clusters. Counts enter by their Gaussian working values, renewed in each round.
"""

import math
from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np

from partopt.model.cells import CountCells
from partopt.model.coefficients import Coefficient, design_of
from partopt.model.components import (
    MEMORY,
    LogNormal,
    Priors,
    Values,
    Variance,
    most_probable,
    usual_values,
)
from partopt.model.drift import drift_process, relative_sizes
from partopt.model.likelihoods import LikelihoodEntry
from partopt.model.lines import own_lines, periods_a_year
from partopt.model.map_path import MapPath
from partopt.model.types import Drift, Observations
from partopt.numerics.arrays import Floats
from partopt.numerics.kalman import Filter, StateSpace

_ROUNDS, _STEPS = 3, 3
_MOST_CELLS = 20_000  # the variances are estimated on evenly spaced areas with about so many
_LARGEST_UNIT = 0.1  # for counts: beyond this, scatter on the log scale is the counts' own chance
_LEVEL_VARIANCE = 40  # in units: so wide that it holds only an area without events
_FEW_PERIODS = 6
_TAPER = LogNormal(0.3, 0.7, (0.03, 3.3))


class DriftEstimate:
    """The mode of η = offset + δ + covariates·effects + each area's own part, and the variances.

    `counts` are the events behind Gaussian values, which tell the noisy areas from the others.
    """

    def __init__(
        self,
        data: Observations,
        design: Floats,
        likelihood: LikelihoodEntry,
        offset: Floats,
        counts: Floats | None = None,
    ) -> None:
        self.data, self.design, self.takes_counts = data, design, likelihood.takes_counts
        self.seen, self._given = np.isfinite(data.y), offset
        counts = data.y if self.takes_counts else counts
        self._sizes = np.ones((len(data.y), 1)) if counts is None else relative_sizes(counts)
        self._least_noise = 0.0 if self.takes_counts else _least_variance(data.y, counts)
        self._start(np.log(data.y + 0.5) if self.takes_counts else data.y)
        self._rarity = self._sizes if counts is None else _rarity(counts)
        self._priors = self._priors_for(likelihood, counts is not None)
        self.variances = usual_values(self._priors)
        self.covariates, self.effects = np.zeros((0, *data.y.shape)), np.zeros(0)
        self.map_path: MapPath | None = None

    def _start(self, y: Floats) -> None:
        times, n_values = self.data.times, self.seen.sum(axis=1, keepdims=True)
        about = y - self._given
        squares = (about - own_lines(about, times).at(times))[self.seen] ** 2
        self.unit = max(float(squares.mean()), 1e-13 * float(np.nanmax(about**2)), 1e-11)
        self._levels = np.nanmean(about, axis=1, keepdims=True)
        by_period = np.nansum(about - self._levels, axis=0) / self.seen.sum(axis=0).clip(1)
        if self.takes_counts:
            counts, sizes = np.nan_to_num(self.data.y), self.seen * np.exp(self._given)
            self.unit = min(self.unit + 1 / (counts[self.seen].mean() + 1e-9), _LARGEST_UNIT)
            totals = counts.sum(axis=1, keepdims=True) + 0.5 / np.sqrt(n_values)
            self._levels = np.log(totals / sizes.sum(axis=1, keepdims=True))
        self.delta = by_period
        self.eta = self._given + self._levels + self.delta

    def _priors_for(self, likelihood: LikelihoodEntry, has_counts: bool) -> Priors:
        unit, n_periods = self.unit, len(self.data.times)
        priors: dict[str, Variance | LogNormal] = {
            "walk": Variance(3 * unit / n_periods),
            "fast": Variance(unit / 4),
            "memory": MEMORY,
        }
        # Short series can hardly tell a walk from a trend, and real rates are closer to a walk.
        priors |= {f"column {c}": Variance(unit / 40) for c in range(1, len(self.design))}
        if periods_a_year(self.data.times) > 1:
            priors["season"] = Variance(unit / 40)
        if likelihood.has_dispersion:
            priors["noise"] = Variance(unit / 4)
        if not self.takes_counts:
            priors["noise"] = Variance(unit / 2, (1e-3, 1e2))
        if has_counts:
            priors["taper"] = _TAPER
        if has_counts and not self.takes_counts:
            priors["rarity"] = Variance(unit / 2)
        return priors

    @property
    def drift(self) -> Drift:
        return _drift_of(self.variances)

    @property
    def dispersion(self) -> float:
        noise = self.variances.get("noise") if self.takes_counts else None
        return 1 / noise if noise else math.inf

    @property
    def scale(self) -> Floats:
        """(N, 1): the factor on each area's drift variances."""
        return np.asarray(self._sizes**-self.drift.taper)

    @property
    def level(self) -> float:
        return float(self._levels.mean())

    @property
    def offset(self) -> Floats:
        """All of η but the areas' own parts, which it leaves centred on zero."""
        shared = self.delta + self.level
        return np.asarray(self._given + shared + np.tensordot(self.effects, self.covariates, 1))

    def noise(self, variances: Values | None = None) -> Floats:
        """(N, 1): the variance of one period's value about η, beyond a count's own chance."""
        of = variances or self.variances
        return np.asarray(of.get("noise", 0.0) + of.get("rarity", 0.0) * self._rarity).clip(
            self._least_noise
        )

    def working(self, eta: Floats) -> tuple[Floats, Floats]:
        """The Gaussian values that stand for the data near η, and their weights."""
        if self.takes_counts:
            return CountCells(self.data.y, self.dispersion).working(eta)
        return np.where(self.seen, self.data.y, eta), self.seen / self.noise()

    def _process(self, variances: Values) -> StateSpace:
        level = _LEVEL_VARIANCE * (_LARGEST_UNIT if self.takes_counts else 100 * self.unit)
        spreads = [level, *(variances[f"column {c}"] for c in range(1, len(self.design)))]
        columns = np.sqrt(spreads)[:, None] * self.design
        return drift_process(_drift_of(variances), self.data.times, self.data.times, [*columns])

    def _own(self, z: Floats) -> Floats:
        return np.asarray(z - self.offset - self._levels + self.level)

    def filtered(self) -> tuple[Filter, Floats]:
        """The filter of the areas' own parts, and their working values."""
        z, weight = self.working(self.eta)
        return Filter(self._process(self.variances), weight, self.scale), self._own(z)

    def estimate(self, covariates: Floats | None = None, rounds: int = _ROUNDS) -> "DriftEstimate":
        """Go on from the present state, with these (K, N, T) covariates."""
        if covariates is not None:
            self.covariates, self.effects = covariates, np.zeros(len(covariates))
        for _ in range(rounds):
            self._settle()
            self._estimate_variances()
        self._settle()
        return self

    def _settle(self) -> None:
        """Newton steps for δ, the effects and η, at the present variances."""
        covariance = self._process(self.variances).covariance() / np.sum(1 / self.scale)
        for step in range(_STEPS):
            (found, own), before = self.filtered(), self.offset
            self._move_delta(found, own, covariance, step == 1)
            if len(self.covariates):
                solved = np.array([found.smoothed(one)[0] for one in self.covariates])
                information = np.einsum("knt,lnt->kl", solved, self.covariates)
                score = np.tensordot(solved, own + before - self.offset, 2) - self.effects
                self.effects = self.effects + np.linalg.solve(
                    information + np.eye(len(score)), score
                )
            target = self.working(self.eta)[0] - found.smoothed(own + before - self.offset)[1]
            self.eta = self.eta + (target - self.eta).clip(-1, 1) if self.takes_counts else target

    def _move_delta(self, found: Filter, own: Floats, covariance: Floats, renew: bool) -> None:
        # The mean over areas has about this covariance, and never more, so the step is safe.
        score, weights = found.smoothed(own)[0].sum(axis=0), found.weight.sum(axis=0)
        values = self.delta + covariance @ score + score / np.where(weights > 0, weights, 1)
        if not self.data.period_effects:
            root = np.sqrt(weights)
            self.delta = np.linalg.lstsq((self.design * root).T, values * root)[0] @ self.design
            return
        if self.map_path is None:
            unit = float(np.mean(np.diff(values[weights > 0]) ** 2)) + 1 / weights.max()
            unit = min(unit, _LARGEST_UNIT / 4) if self.takes_counts else unit
            self.map_path, renew = MapPath(self.data.times, values, weights, unit), True
        self.map_path = replace(self.map_path, values=values, weights=weights)
        if renew:
            self.map_path = self.map_path.estimated()
        self.delta = self.map_path.mean(self.data.times)

    def _estimate_variances(self) -> None:
        rows = slice(None, None, math.ceil(self.seen.size / _MOST_CELLS))
        own, seen = self._own(self.working(self.eta)[0])[rows], self.seen[rows]
        chance = np.exp(-self.eta[rows]) if self.takes_counts else 0.0
        # δ was fitted to these values, and took one area's worth of their freedom.
        kept = 1 - 1 / max(len(self.seen), 2) if self.data.period_effects else 1.0

        def log_likelihood(variances: Values) -> float:
            noise = chance + self.noise(variances)[rows]
            scale = self._sizes[rows] ** -variances.get("taper", 0.0)
            found = Filter(self._process(variances), seen / noise, scale)
            precision = found.precision
            log_det = -np.log(precision[seen]).sum()
            return -float(kept * log_det + np.sum(precision * found.errors(own) ** 2)) / 2

        self.variances = most_probable(log_likelihood, self._priors, self.variances)


def _least_variance(y: Floats, counts: Floats | None) -> Floats:
    """(N, 1): a floor on the noise of Gaussian values.

    A few periods cannot tell noise from drift, so there the counts' own chance is taken as known.
    """
    if counts is None or y.shape[1] >= _FEW_PERIODS:
        return _rounding_variance(y)
    mean = np.nanmean(counts, axis=1, keepdims=True).clip(0)
    return np.asarray(np.maximum(_rounding_variance(y), mean / (1 + mean**2)))


def _rounding_variance(y: Floats) -> Floats:
    """(N, 1): the least noise of areas that often sit at their lowest value, as rare events do.

    A run of zeros does not vary at all, and would make a single event look like a sure rise.
    """
    above = y - np.nanmin(y, axis=1, keepdims=True)
    ties = (np.sum(above == 0, axis=1) - 1) / np.isfinite(y).sum(axis=1)
    steps = np.where(above > 0, above, np.inf).min(axis=1)[ties > 0]
    step = np.median(steps[np.isfinite(steps)]) if np.isfinite(steps).any() else 0.0
    return np.asarray(ties[:, None] * step**2 / 4)


def _rarity(counts: Floats) -> Floats:
    """(N, 1): how the variance of asinh(count) goes with the mean count, against the usual area."""
    means = np.nansum(counts, axis=1) / np.isfinite(counts).sum(axis=1).clip(1)
    variances = (means / (1 + means**2))[:, None] + 1e-12
    return np.asarray(variances / max(np.median(variances), variances.mean() / 4))


def _drift_of(variances: Values) -> Drift:
    return Drift(**{one.name: variances.get(one.name, 0.0) for one in fields(Drift)})


def with_drift(
    data: Observations, coefficients: Sequence[Coefficient], likelihood: LikelihoodEntry
) -> Observations:
    """The observations with their drift, and with k where the likelihood has it."""
    design, covariates = design_of(coefficients, data.times), np.moveaxis(data.covariates, 2, 0)
    # What a covariate does not change over time is part of the level.
    changes = covariates - covariates.mean(axis=2, keepdims=True)
    changes = changes[np.ptp(changes, axis=2).any(axis=1)]
    found = DriftEstimate(data, design, likelihood, np.log(data.exposure))
    found.estimate(changes / changes.std(axis=(1, 2), keepdims=True) * math.sqrt(found.unit) * 10)
    unit, values = 1.0 if likelihood.takes_counts else found.variances["noise"], found.variances
    scaled = {name: values.get(name, 0.0) / unit for name in ("walk", "fast", "season")}
    # Rounded, so that the last bits of the optimiser's arithmetic do not steer the search.
    rounded = {name: float(f"{value:.3g}") for name, value in (values | scaled).items()}
    return replace(data, drift=_drift_of(rounded), dispersion=float(f"{found.dispersion:.3g}"))
