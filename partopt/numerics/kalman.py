"""The Kalman filter and smoother for many series that share one state-space model.

    state[t] = decay[t]·state[t − 1] + Normal(0, noise[t])        state[−1] = 0
    value[t] = loading[t]·state[t] + Normal(0, 1 / weight[t])

The signal is loading·state, and V is the covariance of one series' values. A weight of zero marks
a value that is missing or yet to come. The recursions are those of Durbin and Koopman (2012),
chapter 4, and take time linear in the periods.
"""

from typing import NamedTuple

import numpy as np

from partopt.numerics.arrays import Floats
from partopt.numerics.kernels import kernel


class StateSpace(NamedTuple):
    decay: Floats  # (T, M): the transition is diagonal
    noise: Floats  # (T, M, M)
    loading: Floats  # (T, M)

    def covariance(self) -> Floats:
        """(T, T), of the signal."""
        carried, state = np.zeros(self.decay.shape), np.zeros(self.noise.shape[1:])
        lower = np.zeros((len(carried), len(carried)))
        for t, (decay, noise, loading) in enumerate(zip(*self, strict=True)):
            state = np.outer(decay, decay) * state + noise
            carried *= decay
            carried[t] = state @ loading
            lower[t] = carried @ loading
        return lower + np.tril(lower, -1).T


@kernel
def _filter(
    model: StateSpace, weight: Floats, gain: Floats, variance: Floats, state: Floats
) -> None:
    """Given the past, `gain` is the covariance of state and signal, and `variance` the signal's."""
    decay, noise, loading = model
    size = len(state)
    for i in range(len(weight)):
        state[:] = 0.0
        for t in range(len(decay)):
            total = 0.0
            for j in range(size):
                with_signal = 0.0
                for k in range(size):
                    state[j, k] = decay[t, j] * decay[t, k] * state[j, k] + noise[t, j, k]
                    with_signal += state[j, k] * loading[t, k]
                gain[i, t, j] = with_signal
                total += with_signal * loading[t, j]
            variance[i, t] = max(total, 0.0)
            precision = weight[i, t] / (1.0 + weight[i, t] * variance[i, t])
            for j in range(size):
                for k in range(size):
                    state[j, k] -= gain[i, t, j] * gain[i, t, k] * precision


@kernel
def _forward(
    model: StateSpace, gain: Floats, precision: Floats, values: Floats, state: Floats
) -> None:
    """Replace the values by their one-step errors."""
    decay, _, loading = model
    for i in range(len(values)):
        state[:] = 0.0
        for t in range(len(decay)):
            error = values[i, t]
            for j in range(len(state)):
                state[j] *= decay[t, j]
                error -= loading[t, j] * state[j]
            values[i, t] = error
            for j in range(len(state)):
                state[j] += gain[i, t, j] * precision[i, t] * error


@kernel
def _backward(
    model: StateSpace, gain: Floats, precision: Floats, errors: Floats, solved: Floats, r: Floats
) -> None:
    """Replace one-step errors by the values less their smoothed signal, and fill in V⁻¹·values."""
    decay, _, loading = model
    for i in range(len(errors)):
        r[:] = 0.0
        for t in range(len(decay) - 1, -1, -1):
            rest = errors[i, t]
            for j in range(len(r)):
                rest -= gain[i, t, j] * r[j]
            solved[i, t] = precision[i, t] * rest
            for j in range(len(r)):
                r[j] += loading[t, j] * solved[i, t]
                errors[i, t] -= gain[i, t, j] * r[j]
                r[j] *= decay[t, j]


@kernel
def _smoothed_variance(
    model: StateSpace, gain: Floats, precision: Floats, variance: Floats, n: Floats, pulled: Floats
) -> None:
    """Turn the signal's variance given the past into that given all values."""
    decay, _, loading = model
    size = len(n)
    for i in range(len(variance)):
        n[:] = 0.0
        for t in range(len(decay) - 1, -1, -1):
            later, p = 0.0, precision[i, t]
            for j in range(size):
                pulled[j] = 0.0
                for k in range(size):
                    pulled[j] += n[j, k] * gain[i, t, k]
                later += gain[i, t, j] * pulled[j]
            kept = 1.0 - p * variance[i, t]
            variance[i, t] = max(kept * (variance[i, t] - kept * later), 0.0)
            for j in range(size):
                for k in range(size):
                    own = loading[t, j] * loading[t, k] * (1.0 + p * later)
                    crossed = loading[t, j] * pulled[k] + pulled[j] * loading[t, k]
                    n[j, k] = decay[t, j] * decay[t, k] * (n[j, k] + p * (own - crossed))


class Filter:
    """For (N, T) weights, and an (N, 1) factor on each series' noise. Values must be finite."""

    def __init__(self, model: StateSpace, weight: Floats, scale: Floats | float = 1.0) -> None:
        self._model, self._size, self._scale = model, model.decay.shape[1], scale
        self.weight, scaled = weight, np.ascontiguousarray(weight * scale, float)
        self._gain, self._variance = np.empty((*weight.shape, self._size)), np.empty(weight.shape)
        _filter(model, scaled, self._gain, self._variance, np.empty((self._size, self._size)))
        self._precision = scaled / (1 + scaled * self._variance)

    @property
    def variance(self) -> Floats:
        """Of the signal, given the values before it."""
        return self._variance * self._scale

    @property
    def precision(self) -> Floats:
        """Of a one-step error."""
        return np.asarray(self._precision / self._scale)

    @property
    def log_det(self) -> Floats:
        """(N,): log det V, less what it would be with no signal."""
        return np.asarray(np.log1p(self.weight * self.variance).sum(axis=1))

    def errors(self, values: Floats) -> Floats:
        """Each value less its prediction from the values before it."""
        errors = np.array(np.broadcast_to(values, self.weight.shape), float, order="C")
        _forward(self._model, self._gain, self._precision, errors, np.empty(self._size))
        return errors

    def smoothed(self, values: Floats) -> tuple[Floats, Floats]:
        """V⁻¹ times the values, and the values less the posterior mean of their signal."""
        rest, solved = self.errors(values), np.empty(self.weight.shape)
        _backward(self._model, self._gain, self._precision, rest, solved, np.empty(self._size))
        return solved / self._scale, rest

    def smoothed_variance(self) -> Floats:
        """The posterior variance of the signal."""
        variance, scratch = self._variance.copy(), np.empty((self._size + 1, self._size))
        arguments = (self._gain, self._precision, variance, scratch[1:], scratch[0])
        _smoothed_variance(self._model, *arguments)
        return variance * self._scale
