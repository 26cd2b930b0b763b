"""Anderson, Lee and Dean's clustering of Poisson trends, as a baseline for the studies.

    count[i,t] ~ Poisson(exposure[i] · exp(a[C[i]] + φ[i] + (b[D[i]] + δ[i])·x[t]))

The class means a and b are ordered, with flat priors. P(C = c) ∝ exp(−θ·(c − middle class)²), with
θ uniform on 1 to 100, and D likewise. φ and δ are Leroux CAR fields, centred in each class.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from partopt.numerics.arrays import Floats, Ints
from partopt.reproduce.estimates import Estimates, pieces
from partopt.search.kmeans import kmeans

NAME = "Anderson et al."
ITERATIONS = {"quick": 400, "default": 3000, "thorough": 30_000}  # half are burn-in
_THETA_LIMITS = (1.0, 100.0)
_VARIANCE_PRIOR = 0.001  # the shape and the rate of an inverse gamma
_STEP = 2.4  # standard deviations; the best for a random walk in one dimension
_RHO_STEP, _LOG_THETA_STEP = 0.05, 0.1
_LEAST_INFORMATION = 100.0  # bounds the steps of a class that is empty

# Each area's log likelihood at (..., N) values of one coefficient, the other being held.
_LogLikelihood = Callable[[Floats], Floats]


class _Map:
    def __init__(self, adjacency: Any) -> None:
        self.links, self.degrees = adjacency, np.asarray(adjacency.sum(axis=1), float)
        self.eigenvalues = np.linalg.eigvalsh(np.diag(self.degrees) - adjacency.toarray())
        # Areas of one colour are not neighbours, so they can be updated at once.
        colours = np.full(len(self.degrees), -1)
        for area, neighbours in enumerate(adjacency.tolil().rows):
            colours[area] = min(set(range(len(neighbours) + 1)) - set(colours[neighbours]))
        self.colours = [colours == colour for colour in range(colours.max() + 1)]


class _Coefficient:
    """The chain's state for the level or the trend. Classes count from 0."""

    def __init__(
        self, own: Floats, information: Floats, size: int, areas: _Map, random: np.random.Generator
    ) -> None:
        self._information, self._map, self._random = information, areas, random
        groups = kmeans(own[:, None], size)
        means = _class_means(groups, own, size)
        self._means, self.classes = np.sort(means), np.argsort(np.argsort(means))[groups]
        self._field = own - self._means[self.classes]
        self._distances = (np.arange(1, size + 1) - (size + 1) // 2) ** 2
        self._theta, self._rho, self._variance = _THETA_LIMITS[0], 0.5, 1.0

    @property
    def values(self) -> Floats:
        return np.asarray(self._means[self.classes] + self._field)

    def update(self, log_likelihood: _LogLikelihood) -> None:
        self._update_smoothing()
        self._update_field(log_likelihood)
        self._update_means(log_likelihood)
        self._update_classes(log_likelihood)
        self._update_theta()

    def _accepts(self, log_ratio: Any) -> Any:
        return log_ratio > -self._random.exponential(size=np.shape(log_ratio))

    def _update_smoothing(self) -> None:
        field, areas = self._field, self._map
        rough, plain = field @ (areas.degrees * field - areas.links @ field), field @ field

        def squares(rho: float) -> float:
            return float(rho * rough + (1 - rho) * plain)

        def log_density(rho: float) -> float:
            log_determinant = np.log(rho * areas.eigenvalues + 1 - rho).sum()
            return float(log_determinant - squares(rho) / self._variance) / 2

        gamma = self._random.gamma(_VARIANCE_PRIOR + len(field) / 2)
        self._variance = (_VARIANCE_PRIOR + squares(self._rho) / 2) / gamma
        rho = self._random.normal(self._rho, _RHO_STEP)
        if 0 < rho < 1 and self._accepts(log_density(rho) - log_density(self._rho)):
            self._rho = rho

    def _update_field(self, log_likelihood: _LogLikelihood) -> None:
        field, rho, values = self._field, self._rho, self.values
        weight = rho * self._map.degrees + 1 - rho
        precision = weight / self._variance
        step = self._random.normal(size=len(field)) * _STEP / np.sqrt(self._information + precision)
        gain = log_likelihood(values + step) - log_likelihood(values)
        for colour in self._map.colours:
            gap = field - rho * (self._map.links @ field) / weight
            field += step * (colour & self._accepts(gain - precision * step * (gap + step / 2)))
        field -= _class_means(self.classes, field, len(self._means))[self.classes]

    def _update_means(self, log_likelihood: _LogLikelihood) -> None:
        means, classes, values, size = self._means, self.classes, self.values, len(self._means)
        information = np.bincount(classes, self._information, size) + _LEAST_INFORMATION
        step = self._random.normal(size=size) * _STEP / np.sqrt(information)
        gain = log_likelihood(values + step[classes]) - log_likelihood(values)
        for k in np.flatnonzero(self._accepts(np.bincount(classes, gain, size))):
            moved = means[k] + step[k]
            if (k == 0 or means[k - 1] < moved) and (k == size - 1 or moved < means[k + 1]):
                means[k] = moved

    def _update_classes(self, log_likelihood: _LogLikelihood) -> None:
        logits = log_likelihood(self._means[:, None] + self._field)
        logits -= self._theta * self._distances[:, None]
        self.classes = np.argmax(logits + self._random.gumbel(size=logits.shape), axis=0)

    def _update_theta(self) -> None:
        total = self._distances[self.classes].sum()

        def log_density(theta: float) -> float:
            """Of log θ, in which the walk is made."""
            normaliser = np.exp(-theta * self._distances).sum()
            return float(np.log(theta) - theta * total - len(self.classes) * np.log(normaliser))

        theta, (low, high) = self._theta * self._random.lognormal(0, _LOG_THETA_STEP), _THETA_LIMITS
        if low < theta < high and self._accepts(log_density(theta) - log_density(self._theta)):
            self._theta = theta


def fit_anderson(
    counts: Floats,
    exposure: Floats,
    x: Floats,
    adjacency: Any,
    n_classes: tuple[int, int],
    iterations: int,
) -> Estimates:
    """Posterior means, and each area's most frequent classes cut into connected pieces.

    `counts` is (N, T) and complete, and `n_classes` is for the level and the trend.
    """
    random, areas = np.random.default_rng(0), _Map(adjacency)
    totals, moments = counts.sum(axis=1), counts @ x
    own_trend, own_level = np.polyfit(x, np.log((counts + 0.5) / exposure[:, None]).T, 1)
    level = _Coefficient(own_level, totals, n_classes[0], areas, random)
    trend = _Coefficient(own_trend, counts @ x**2, n_classes[1], areas, random)

    def growth(beta: Floats) -> Floats:
        return np.asarray(exposure * np.exp(beta[..., None] * x).sum(axis=-1))

    def given_trend(beta: Floats) -> _LogLikelihood:
        expected = growth(beta)
        return lambda alpha: alpha * totals - np.exp(alpha) * expected

    def given_level(alpha: Floats) -> _LogLikelihood:
        rate = np.exp(alpha)
        return lambda beta: beta * moments - rate * growth(beta)

    burn_in, everywhere = iterations // 2, np.arange(len(counts))
    sums, votes = np.zeros((2, len(counts))), np.zeros((2, len(counts), max(n_classes)))
    for iteration in range(iterations):
        level.update(given_trend(trend.values))
        trend.update(given_level(level.values))
        if iteration >= burn_in:
            for side, coefficient in enumerate((level, trend)):
                sums[side] += coefficient.values
                votes[side, everywhere, coefficient.classes] += 1
    (alpha, beta), classes = sums / (iterations - burn_in), votes.argmax(axis=2)
    return Estimates(alpha, beta, pieces(adjacency, classes[0]), pieces(adjacency, classes[1]))


def _class_means(classes: Ints, values: Floats, size: int) -> Floats:
    sizes = np.bincount(classes, minlength=size)
    return np.asarray(np.bincount(classes, values, size) / np.maximum(sizes, 1))
