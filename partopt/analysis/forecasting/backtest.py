"""What the learned forecasts share: the periods to backtest on, and the bounded regression."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from partopt.analysis.forecasting.seasons import periods_a_year
from partopt.fitting.records import FitRecord
from partopt.model.lines import MIN_PERIODS
from partopt.numerics.arrays import Bools, Floats

_SHORTEST_HISTORY = 4
_FEWEST_ERRORS = 60
# By periods a year: how many are backtested, and how much less each counts than the next.
_PLANS = {1: (8, 0.8), 4: (12, 0.9), 12: (24, 0.95)}
_COEFFICIENT_SD = 0.3  # the prior that keeps corrections small on a small map

Bounds = Mapping[str, tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Backtest:
    column: int
    rows: Bools  # among the fitted areas
    weight: float


@dataclass(frozen=True, eq=False)
class Learned:
    """The forecast for the fitted areas, on y's scale."""

    mean: Floats
    lower: Floats
    upper: Floats
    n_backtests: int


def backtests_of(fit: FitRecord) -> list[Backtest]:
    """None at all where there would be too few errors to learn from."""
    seen = np.isfinite(fit.y[fit.fitted])
    n_periods, (most, decay) = seen.shape[1], _PLANS[periods_a_year(fit.times)]
    found = [
        Backtest(k, rows, decay ** (n_periods - 1 - k))
        for k in range(max(_SHORTEST_HISTORY, n_periods - most), n_periods)
        if (rows := seen[:, k] & (seen[:, :k].sum(axis=1) >= MIN_PERIODS)).any()
    ]
    return found if sum(one.rows.sum() for one in found) >= _FEWEST_ERRORS else []


def weights_of(backtests: list[Backtest]) -> Floats:
    return np.concatenate([np.full(one.rows.sum(), one.weight) for one in backtests])


def bounded_ridge(signals: Floats, errors: Floats, precisions: Floats, bounds: Bounds) -> Floats:
    from scipy.optimize import lsq_linear  # slow to import

    root = np.sqrt(precisions)
    design = np.vstack([signals * root[:, None], np.eye(len(bounds)) / _COEFFICIENT_SD])
    target = np.append(errors * root, np.zeros(len(bounds)))
    limits = tuple(zip(*bounds.values(), strict=True))
    return np.asarray(lsq_linear(design, target, limits, method="bvls").x)
