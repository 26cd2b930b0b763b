"""The paper's simulated data: known clusters of level and trend on a 20 × 20 grid."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky, solve_triangular

from partopt.fitting.setting_types import checked_choice
from partopt.model.lines import scaled
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import adjacency_from_pairs
from partopt.reproduce.estimates import pieces

SEPARATIONS = {"high": (2.0, 1.0), "moderate": (1.0, 0.5), "low": (0.0, 0.0)}  # level, trend
SIDE = 20
N_PERIODS = 12
SIGMA = 0.25
_BASE_LEVEL = 3.5
_WITHIN_VARIANCE = 0.125 * SIGMA**2
_RHO = 0.95


@dataclass(frozen=True, eq=False)
class Simulation:
    y: Floats  # (400, 12); counts for the Poisson likelihood
    adjacency: Any
    alpha: Floats
    beta: Floats
    alpha_labels: Ints
    beta_labels: Ints
    following: Floats  # one more period, for checking predictions

    @property
    def overlay(self) -> Ints:
        """The partition that has the borders of both true partitions."""
        return _regions(self.alpha_labels * SIDE**2 + self.beta_labels)


def simulate(separation: str, seed: int, likelihood: str = "gaussian") -> Simulation:
    checked_choice("separation", separation, tuple(SEPARATIONS))
    checked_choice("likelihood", likelihood, ("gaussian", "poisson"))
    random = np.random.default_rng([seed, list(SEPARATIONS).index(separation)])
    level_gap, trend_gap = SEPARATIONS[separation]
    level_offsets, trend_offsets = _level_offsets(), _trend_offsets()
    alpha_labels, beta_labels = _regions(level_offsets), _regions(trend_offsets)
    alpha = _BASE_LEVEL + level_gap * level_offsets + _within_clusters(alpha_labels, random)
    beta = trend_gap * trend_offsets + _within_clusters(beta_labels, random)
    times = np.arange(N_PERIODS + 1.0)
    line = alpha[:, None] + np.outer(beta, scaled(times[:-1], times))
    if likelihood == "poisson":
        y = random.poisson(np.exp(line)).astype(float)
    else:
        y = random.normal(line, SIGMA)
    adjacency = adjacency_from_pairs(_grid_pairs(), SIDE**2)
    return Simulation(y[:, :-1], adjacency, alpha, beta, alpha_labels, beta_labels, y[:, -1])


def _level_offsets() -> Floats:
    offsets = np.zeros((SIDE, SIDE))
    offsets[:5, :5] = -1
    offsets[5:9, 5:9] = 0.5
    offsets[10:18, 10:] = -0.5
    offsets[18:] = 0.5
    offsets[15:19, 19] = 0
    offsets[[2, 2, 10, 15], [2, 13, 10, 4]] = [1, 1, -1, -0.5]
    return offsets.ravel()


def _trend_offsets() -> Floats:
    offsets = np.zeros((SIDE, SIDE))
    offsets[:10, 10:] = -1
    offsets[10:, 10:] = 1
    offsets[9:11, 3:7] = -1
    offsets[8:12, 4:6] = -1
    return offsets.ravel()


def _grid_pairs() -> Ints:
    cells = np.arange(SIDE**2).reshape(SIDE, SIDE)
    across = np.column_stack([cells[:, :-1].ravel(), cells[:, 1:].ravel()])
    down = np.column_stack([cells[:-1].ravel(), cells[1:].ravel()])
    return np.concatenate([across, down])


def _links_within(values: Floats | Ints) -> Any:
    pairs = _grid_pairs()
    return adjacency_from_pairs(pairs[values[pairs[:, 0]] == values[pairs[:, 1]]], SIDE**2)


def _regions(values: Floats | Ints) -> Ints:
    return pieces(adjacency_from_pairs(_grid_pairs(), SIDE**2), values)


def _within_clusters(labels: Ints, random: np.random.Generator) -> Floats:
    """A draw with covariance 0.125·σ²·Ω⁻¹, where Ω links neighbours in the same cluster."""
    links = _links_within(labels)
    omega = sparse.diags_array(_RHO * links.sum(axis=1) + 1 - _RHO) - _RHO * links
    draw = solve_triangular(cholesky(omega.toarray()), random.standard_normal(len(labels)))
    return np.asarray(np.sqrt(_WITHIN_VARIANCE) * draw)
