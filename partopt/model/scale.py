"""Between rates and the scales on which the model's lines are straight."""

import numpy as np
from numpy.typing import ArrayLike

from partopt.model.types import Floats

_LARGEST_EXPONENT = 200.0


def to_y(rates: ArrayLike) -> Floats:
    """Rates on the Gaussian model's scale: asinh(rate) − log 2, a logarithm that allows zero."""
    return np.asarray(np.arcsinh(rates) - np.log(2))


def from_y(y: ArrayLike) -> Floats:
    return np.asarray(np.sinh(_bounded(y) + np.log(2)))


def from_log(logs: ArrayLike) -> Floats:
    return np.asarray(np.exp(_bounded(logs)))


def to_percent(log_change: ArrayLike) -> Floats:
    return np.asarray(100 * np.expm1(_bounded(log_change)))


def _bounded(values: ArrayLike) -> Floats:
    return np.asarray(np.clip(np.asarray(values, float), -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
