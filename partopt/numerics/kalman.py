"""The Kalman filter and smoother for many series that share one state-space model.

    state[t] = decay[t]·state[t − 1] + Normal(0, noise[t])        state[−1] = 0
    value[t] = loading[t]·state[t] + Normal(0, 1 / weight[t])

The signal is loading·state, and V is the covariance of one series' values. A weight of zero marks
a value that is missing or yet to come. The recursions are those of Durbin and Koopman (2012),
chapter 4, and take time linear in the periods, unless the result is a (T, T) matrix.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from partopt.numerics.arrays import Floats
from partopt.numerics.kernels import kernel
from partopt.numerics.threads import by_blocks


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
def _later_information(
    model: StateSpace, gain: Floats, precision: Floats, later: Floats, pulled: Floats, n: Floats
) -> None:
    """With N what the later values say of the state, fill in N·gain and gainᵀ·N·gain."""
    decay, _, loading = model
    size = len(n)
    for i in range(len(later)):
        n[:] = 0.0
        for t in range(len(decay) - 1, -1, -1):
            total, p, pull = 0.0, precision[i, t], pulled[i, t]
            for j in range(size):
                pull[j] = 0.0
                for k in range(size):
                    pull[j] += n[j, k] * gain[i, t, k]
                total += gain[i, t, j] * pull[j]
            later[i, t] = total
            for j in range(size):
                for k in range(size):
                    own = loading[t, j] * loading[t, k] * (1.0 + p * total)
                    crossed = loading[t, j] * pull[k] + pull[j] * loading[t, k]
                    n[j, k] = decay[t, j] * decay[t, k] * (n[j, k] + p * (own - crossed))


@kernel
def _add_below_diagonal(
    model: StateSpace, update: Floats, reader: Floats, states: Floats, errors: Floats, out: Floats
) -> None:
    """Filter a unit value in every period at once, each in its own column of the (M, T) `states`.

    V⁻¹[t, s] is then `reader[t]` times the state that period s has left, for s before t.
    """
    decay, _, loading = model
    for i in range(len(update)):
        for t in range(len(decay)):
            row, error = out[t, :t], errors[:t]
            error[:] = 0.0
            for j in range(len(states)):
                state, fading = states[j, :t], decay[t, j]
                read, load = reader[i, t, j], loading[t, j]
                for s in range(t):
                    state[s] *= fading
                    row[s] += read * state[s]
                    error[s] -= load * state[s]
            for j in range(len(states)):
                state, step = states[j, :t], update[i, t, j]
                for s in range(t):
                    state[s] += step * error[s]
                states[j, t] = step


class Filter:
    """For (N, T) weights, and an (N, 1) factor on each series' noise. Values must be finite."""

    def __init__(self, model: StateSpace, weight: Floats, scale: Floats | float = 1.0) -> None:
        self._model, self._size, self._scale = model, model.decay.shape[1], scale
        self.weight, scaled = weight, np.ascontiguousarray(weight * scale, float)
        self._gain, self._variance = np.empty((*weight.shape, self._size)), np.empty(weight.shape)
        self._run(_filter, (self._size, self._size), scaled, self._gain, self._variance)
        self._precision = scaled / (1 + scaled * self._variance)

    def _run(self, step: Callable[..., None], scratch: tuple[int, ...], *arrays: Floats) -> None:
        """Call a kernel on these arrays, which have a row for each series."""
        by_blocks(
            lambda rows: step(self._model, *(one[rows] for one in arrays), np.empty(scratch)),
            *self.weight.shape,
        )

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
        self._run(_forward, (self._size,), self._gain, self._precision, errors)
        return errors

    def smoothed(self, values: Floats) -> tuple[Floats, Floats]:
        """V⁻¹ times the values, and the values less the posterior mean of their signal."""
        rest, solved = self.errors(values), np.empty(self.weight.shape)
        self._run(_backward, (self._size,), self._gain, self._precision, rest, solved)
        return solved / self._scale, rest

    def _later(self) -> tuple[Floats, Floats]:
        later, pulled = np.empty(self.weight.shape), np.empty(self._gain.shape)
        square = (self._size, self._size)
        self._run(_later_information, square, self._gain, self._precision, later, pulled)
        return later, pulled

    def smoothed_variance(self) -> Floats:
        """The posterior variance of the signal."""
        kept = 1 - self._precision * self._variance
        return np.asarray((kept * (self._variance - kept * self._later()[0])).clip(0) * self._scale)

    def summed_inverse(self) -> Floats:
        """(T, T): the sum of V⁻¹ over the series."""
        later, pulled = self._later()
        own, precision, n_periods = 1 + self._precision * later, self.precision, later.shape[1]

        def below_diagonal(rows: slice) -> Floats:
            unscaled = pulled[rows] - own[rows, :, None] * self._model.loading
            reader = precision[rows, :, None] * unscaled
            update = self._precision[rows, :, None] * self._gain[rows]
            out, scratch = np.zeros((n_periods, n_periods)), np.empty((self._size + 1, n_periods))
            _add_below_diagonal(self._model, update, reader, scratch[1:], scratch[0], out)
            return out

        below = np.sum(by_blocks(below_diagonal, *later.shape), axis=0)
        return np.asarray(below + below.T + np.diag(np.sum(precision * own, axis=0)))
