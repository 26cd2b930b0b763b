"""Each area's underlying rate in every period, past or future, given one particle's clusters.

    η[i,t] = offset[i,t] + δ[t] + α[i] + β[i]·x[t] + u[i,t] + λ·(the neighbours' mean u)[i,t]

This is the observation model with drift and period effects, whether or not the fit had them. Its
variances are estimated again, since without drift they also hold the wandering. Curves are left
to the drift. Given α and β, an area's u depends on its own data alone, so the posterior of the
coefficients and one pass of the smoother give the path exactly.
"""

import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from partopt.model.coefficients import design_of
from partopt.model.components import LogNormal, Priors, Values, Variance, most_probable
from partopt.model.drift import DriftCells, DriftRegression, centred_process
from partopt.model.drift_estimate import DriftEstimate
from partopt.model.joint import Joint, working_values
from partopt.model.map_path import MapPath, padded
from partopt.model.marginal import Side, empty_solution, score
from partopt.model.partitions import components
from partopt.model.target import Partitions, Structure
from partopt.model.types import Hyper
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.kalman import Filter

_NEWTON_STEPS = 3
_ROUGHNESS = LogNormal(0.25, 1.5, (0.04, 4))  # 1 − ρ
# Where areas drift, their trends do not last. Beyond the fitted periods a trend fades over this
# share of their span, divided by the drift's share of the variance.
_TREND_LASTS = 0.15
_PRIOR_PERIODS = 12  # an area's own volatility is drawn to the usual one as if by so many periods


@dataclass(frozen=True, eq=False)
class Normal:
    mean: Floats
    variance: Floats


class AreaPaths:
    """The posterior of α + βx + u, given δ and the estimate's other common terms."""

    def __init__(self, estimate: DriftEstimate, structure: Structure, partitions: Partitions):
        self.estimate, self._structure, self._times = estimate, structure, estimate.data.times
        self._volatility = volatility(estimate)
        self.noise, self.eta = estimate.noise() * self._volatility, estimate.eta
        data = self._data()
        self.hyper, self.rho, self.partitions = _learned(structure, data, partitions, estimate.unit)
        structure = replace(structure, rho=self.rho)
        joint = Joint(structure, self.hyper, self.partitions, np.zeros((2, len(self.eta))))
        for step in range(_NEWTON_STEPS if estimate.takes_counts else 1):
            data = self._data() if step else data
            joint.evidence(data, 1.0)
            self._theta, self._rest = joint.mode, data.cells.z - data.predictor(joint.mode)
            self.eta = data.cells.z - data.cells.filter.smoothed(self._rest)[1]
            if estimate.takes_counts:
                self.eta = np.minimum(self.eta, np.log(np.nanmax(estimate.data.y) + 1) + 1)
        self._last, found = data, joint.posterior(0.0, 1.0)
        between = found.covariances[0, 1]
        self._covariance = np.array([[found.sds[0] ** 2, between], [between, found.sds[1] ** 2]])

    @property
    def weight(self) -> Floats:
        return self._last.cells.filter.weight

    @property
    def scale(self) -> Floats:
        return self.estimate.scale * self._volatility

    def _data(self) -> DriftRegression:
        estimate = self.estimate
        z, weight = estimate.working(self.eta)
        model = centred_process(estimate.drift, self._times)
        cells = DriftCells(z, Filter(model, weight / self._volatility, self.scale))
        return DriftRegression(cells, estimate.design, estimate.offset)

    def _at(self, at: Floats) -> tuple[Filter, Floats]:
        """The filter and the design, at the fitted times and any later ones."""
        model = centred_process(self.estimate.drift, self._times, at)
        design = design_of(self._structure.coefficients, self._times, at)
        return Filter(model, padded(self.weight, at), self.scale), design

    def drift(self, at: Floats) -> Floats:
        """The posterior mean of u."""
        rest = padded(self._rest, at)
        return rest - self._at(at)[0].smoothed(rest)[1]

    def mean(self, at: Floats) -> Floats:
        drift, last = self.estimate.drift, self._times[-1]
        signal = (drift.fast + drift.walk * len(self._times) / 6) * self.weight.mean()
        lasting = _TREND_LASTS * np.ptp(self._times) * (1 + 1 / signal)
        damped = np.minimum(at, last) - lasting * np.expm1((last - at).clip(None, 0) / lasting)
        design = design_of(self._structure.coefficients, self._times, damped)
        return np.asarray(self._theta.T @ design + self.drift(at))

    def variance(self, at: Floats) -> Floats:
        found, design = self._at(at)
        moved = np.array([found.smoothed(column)[1] for column in design])
        of_line = np.einsum("cnt,cdn,dnt->nt", moved, self._covariance, moved)
        return np.asarray(found.smoothed_variance() + of_line)

    def variance_of(self, contrast: Floats, at: Floats) -> Floats:
        """(N,): of the sum over times of the path times `contrast`."""
        found, design = self._at(at)
        with_drift = centred_process(self.estimate.drift, self._times, at).covariance() @ contrast
        of_drift = self.scale[:, 0] * (found.smoothed(with_drift)[1] @ contrast)
        moved = np.array([found.smoothed(column)[1] @ contrast for column in design])
        return np.asarray(
            of_drift.clip(0) + np.einsum("cn,cdn,dn->n", moved, self._covariance, moved)
        )

    def one_step(self) -> Normal:
        """η in each period, given δ, the area's earlier periods, and the other areas' lines."""
        found, design = self._last.cells.filter, self._last.design
        columns = np.stack([found.errors(column) for column in design], axis=-1)
        errors, weighted = found.errors(self._rest), found.precision[..., None] * columns
        # Take out of the coefficients' posterior what this period and the later ones put in.
        later = np.einsum("ntc,ntd->ntcd", weighted, columns)[:, ::-1].cumsum(axis=1)[:, ::-1]
        score = (weighted * errors[..., None])[:, ::-1].cumsum(axis=1)[:, ::-1]
        precision = np.linalg.inv(self._covariance.T)[:, None]
        known = precision - later + 1e-9 * precision * np.eye(2)
        pulled = np.linalg.solve(known, columns[..., None])[..., 0]
        variance = found.variance + np.sum(pulled * columns, axis=-1).clip(0)
        return Normal(self._last.cells.z - errors - np.sum(pulled * score, axis=-1), variance)


class Paths:
    """Times `at` begin with the fitted ones. Results leave out the offset that was given."""

    def __init__(self, estimate: DriftEstimate, structure: Structure, partitions: Partitions):
        self._structure, self._partitions = structure, partitions
        self.times = estimate.data.times
        # Neighbours help to say where an area has been, but not how far it may go from here.
        self.alone = AreaPaths(estimate, structure, partitions)

    @cached_property
    def _shared(self) -> AreaPaths:
        estimate = copy.copy(self.alone.estimate).estimate(self._neighbours(self.times)[None], 1)
        if estimate.effects[0] <= 0:
            return self.alone
        return AreaPaths(estimate, self._structure, self._partitions)

    def _neighbours(self, at: Floats) -> Floats:
        """The neighbours' mean drift, in which the better measured count for more."""
        weight, links = self.alone.weight.mean(axis=1), self._structure.graph.matrix()
        trust = (weight / (1 + weight * self.alone.estimate.drift.fast * 2))[:, None]
        return np.asarray(
            links @ (trust * self.alone.drift(at)) / (links @ trust + trust.mean() / 2)
        )

    @property
    def _map(self) -> MapPath:
        found = self._shared.estimate.map_path
        assert found is not None
        return found

    def mean(self, at: Floats) -> Floats:
        """(N, ·)"""
        return self._fitted_mean if len(at) == len(self.times) else self._mean(at)

    @cached_property
    def _fitted_mean(self) -> Floats:
        return self._mean(self.times)

    def _mean(self, at: Floats) -> Floats:
        shared = self._shared
        of_neighbours = shared.estimate.effects.sum() * self._neighbours(at)
        of_map = shared.estimate.level + self._map.mean(at)
        return np.asarray(shared.mean(at) + of_map + of_neighbours)

    def variance(self, at: Floats) -> Floats:
        """(N, ·). An error in δ counts as far as the area's own data do not make up for it."""
        own = self._shared.variance(at)
        if len(at) > len(self.times):
            own[:, len(self.times) :] = self.alone.variance(at)[:, len(self.times) :]
        left = (1 - padded(self._shared.weight, at) * own).clip(0)
        return np.asarray(own + left * self._map.covariance(at).diagonal().clip(0))

    def variances_of(self, contrast: Floats, at: Floats) -> tuple[Floats, Floats, float]:
        """Of the sum over times of η times `contrast`: in all, of the area's own part, and of δ."""
        areas = self.alone if contrast[len(self.times) :].any() else self._shared
        own, weight = areas.variance_of(contrast, at), padded(areas.weight, at)
        of_map = max(float(contrast @ self._map.covariance(at) @ contrast), 0.0)
        with np.errstate(divide="ignore"):
            raw = np.sum(contrast[contrast != 0] ** 2 / weight[:, contrast != 0], axis=1)
        return own + (1 - own / raw.clip(1e-300)).clip(0) * of_map, own, of_map

    def map_variance(self, shares: Floats, at: Floats) -> Floats:
        """Of the mean of η over areas with these (N, ·) shares, at each time."""
        apart = shares - _shares(padded(self._shared.weight, at))
        own = np.sum(apart**2 * self.alone.variance(at), axis=0)
        return np.asarray(own + self._map.covariance(at).diagonal().clip(0))

    def map_variance_of(self, contrast: Floats, shares: Floats) -> Floats:
        """Likewise, of a sum over the fitted times, for (N,) shares."""
        _, own, of_map = self.variances_of(contrast, self.times)
        apart = shares - _shares(self._shared.weight @ np.abs(contrast))
        return np.asarray(apart**2 @ own + of_map)


def _shares(weights: Floats) -> Floats:
    """The areas' shares in the estimate of δ, whose variance already holds that mean of them."""
    return np.asarray(weights / weights.sum(axis=0).clip(1e-300))


def volatility(estimate: DriftEstimate) -> Floats:
    """(N, 1): a factor on all of a Gaussian area's variances, from its own one-step errors."""
    if estimate.takes_counts:
        return np.ones((len(estimate.seen), 1))
    found, own = estimate.filtered()
    squares = np.sum(found.precision * found.errors(own) ** 2, axis=1, keepdims=True)
    freedom = estimate.seen.sum(axis=1, keepdims=True) - 1
    return np.asarray((_PRIOR_PERIODS + squares) / (_PRIOR_PERIODS + freedom))


def _learned(
    structure: Structure, data: DriftRegression, partitions: Partitions, unit: float
) -> tuple[Hyper, float, Partitions]:
    """The variances of level and trend, ρ, and the trend's clusters if they outlast the drift."""
    own, _, information = data.own_estimates
    spread = float(np.average(own[0] ** 2, weights=information[0, 0])) + unit
    usual = Hyper(spread, spread, unit / 4, unit / 4, 1.0, 1.0)
    pooled = own * information.diagonal().T / (information.diagonal().T + 1 / np.c_[[spread, unit]])
    sides = structure.sides(*working_values(structure, data, usual, pooled, 1.0), usual)

    def best(side: Side, labels: Ints, priors: Priors) -> tuple[float, Values, Ints]:
        solution = empty_solution(side)

        def log_posterior(values: Values) -> float:
            within, between = np.array([[values["within"]], [values["between"]]])
            rho = 1 - values.get("roughness", 1 - side.rho)
            terms = score(side._replace(within=within, between=between, rho=rho), labels, solution)
            return terms.log_prior - (terms.d + terms.q) / 2

        prior = Variance(float(side.within[0]))
        found = most_probable(log_posterior, {"within": prior, "between": prior, **priors})
        return log_posterior(found), found, labels

    choices = [partitions[1], components(structure.graph, np.zeros(len(partitions[1])))]
    trials = [best(sides[1], one, {"roughness": _ROUGHNESS}) for one in choices]
    _, trend, labels = max(trials, key=lambda one: one[0])
    rho = 1 - trend["roughness"]
    level = best(sides[0]._replace(rho=rho), partitions[0], {})[1]
    hyper = replace(usual, a1=level["within"], a2=level["between"])
    return replace(hyper, b1=trend["within"], b2=trend["between"]), rho, (partitions[0], labels)
