"""The Kalman filter and smoother for many series that share one state-space model.

    state[t] = decay[t]·state[t − 1] + Normal(0, noise[t])        state[−1] = 0
    value[t] = loading[t]·state[t] + Normal(0, 1 / weight[t])

The signal is loading·state, and V is the covariance of one series' values. A weight of zero marks
a value that is missing or yet to come. The recursions are those of Durbin and Koopman (2012),
chapter 4, and take time linear in the periods, unless the result is a (T, T) matrix.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from partopt.numerics.arrays import Floats
from partopt.numerics.kernels import kernel
from partopt.numerics.threads import by_blocks

_WIDEST_BUNDLE = 64  # series; the covariances of so many still fit the fastest cache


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


# The kernels take (B, T, ·, L) arrays: B bundles of L series. Their innermost loops run over a
# bundle's series, so that the processor works on several in one instruction.


@kernel
def _filter(
    model: StateSpace, weight: Floats, gain: Floats, variance: Floats, state: Floats
) -> None:
    """Replace the weights by the precisions of the one-step errors.

    Given the past, `gain` is the covariance of state and signal, and `variance` the signal's.
    """
    decay, noise, loading = model
    size, _, n = state.shape
    for b in range(len(weight)):
        state[:] = 0.0
        for t in range(len(decay)):
            g, total, p = gain[b, t], variance[b, t], weight[b, t]
            g[:], total[:] = 0.0, 0.0
            for j in range(size):
                for k in range(size):
                    fading, added, load = decay[t, j] * decay[t, k], noise[t, j, k], loading[t, k]
                    for i in range(n):
                        state[j, k, i] = fading * state[j, k, i] + added
                        g[j, i] += state[j, k, i] * load
                load = loading[t, j]
                for i in range(n):
                    total[i] += g[j, i] * load
            for i in range(n):
                total[i] = max(total[i], 0.0)
                p[i] /= 1.0 + p[i] * total[i]
            for j in range(size):
                for k in range(size):
                    for i in range(n):
                        state[j, k, i] -= g[j, i] * g[k, i] * p[i]


@kernel
def _forward(
    model: StateSpace, gain: Floats, precision: Floats, values: Floats, state: Floats
) -> None:
    """Replace the values by their one-step errors."""
    decay, _, loading = model
    size, n = state.shape
    for b in range(len(values)):
        state[:] = 0.0
        for t in range(len(decay)):
            g, p, error = gain[b, t], precision[b, t], values[b, t]
            for j in range(size):
                fading, load = decay[t, j], loading[t, j]
                for i in range(n):
                    state[j, i] *= fading
                    error[i] -= load * state[j, i]
            for j in range(size):
                for i in range(n):
                    state[j, i] += g[j, i] * p[i] * error[i]


@kernel
def _backward(
    model: StateSpace, gain: Floats, precision: Floats, errors: Floats, solved: Floats, r: Floats
) -> None:
    """Replace one-step errors by the values less their smoothed signal, and fill in V⁻¹·values."""
    decay, _, loading = model
    size, n = r.shape
    for b in range(len(errors)):
        r[:] = 0.0
        for t in range(len(decay) - 1, -1, -1):
            g, p, error, rest = gain[b, t], precision[b, t], errors[b, t], solved[b, t]
            for i in range(n):
                rest[i] = error[i]
            for j in range(size):
                for i in range(n):
                    rest[i] -= g[j, i] * r[j, i]
            for i in range(n):
                rest[i] *= p[i]
            for j in range(size):
                fading, load = decay[t, j], loading[t, j]
                for i in range(n):
                    pulled = r[j, i] + load * rest[i]
                    error[i] -= g[j, i] * pulled
                    r[j, i] = pulled * fading


@kernel
def _later_information(
    model: StateSpace, gain: Floats, precision: Floats, later: Floats, pulled: Floats, known: Floats
) -> None:
    """With N what the later values say of the state, add up N·gain and gainᵀ·N·gain from zeros."""
    decay, _, loading = model
    size, _, n = known.shape
    for b in range(len(later)):
        known[:] = 0.0
        for t in range(len(decay) - 1, -1, -1):
            g, p, total, pull = gain[b, t], precision[b, t], later[b, t], pulled[b, t]
            for j in range(size):
                for k in range(size):
                    for i in range(n):
                        pull[j, i] += known[j, k, i] * g[k, i]
                for i in range(n):
                    total[i] += g[j, i] * pull[j, i]
            for j in range(size):
                for k in range(size):
                    fading, first, second = decay[t, j] * decay[t, k], loading[t, j], loading[t, k]
                    for i in range(n):
                        own = first * second * (1.0 + p[i] * total[i])
                        crossed = first * pull[k, i] + pull[j, i] * second
                        known[j, k, i] = fading * (known[j, k, i] + p[i] * (own - crossed))


@kernel
def _add_below_diagonal(
    model: StateSpace, update: Floats, reader: Floats, states: Floats, errors: Floats, out: Floats
) -> None:
    """Filter a unit value in every period at once, each in its own column of the (M, T) states."""
    decay, _, loading = model
    for b in range(len(update)):
        for i in range(update.shape[3]):
            for t in range(len(decay)):
                row, error = out[t, :t], errors[:t]
                error[:] = 0.0
                for j in range(len(states)):
                    state, fading = states[j, :t], decay[t, j]
                    read, load = reader[b, t, j, i], loading[t, j]
                    for s in range(t):
                        state[s] *= fading
                        row[s] += read * state[s]
                        error[s] -= load * state[s]
                for j in range(len(states)):
                    state, step = states[j, :t], update[b, t, j, i]
                    for s in range(t):
                        state[s] += step * error[s]
                    states[j, t] = step


class Filter:
    """For (N, T) weights, and an (N, 1) factor on each series' noise. Values must be finite."""

    def __init__(self, model: StateSpace, weight: Floats, scale: Floats | float = 1.0) -> None:
        self._model, self._size, self._scale = model, model.decay.shape[1], scale
        self.weight, self._precision = weight, _bundled(weight * scale)
        n_bundles, n_periods, width = self._precision.shape
        self._gain = np.empty((n_bundles, n_periods, self._size, width))
        self._variance = np.empty(self._precision.shape)
        self._run(_filter, 2, self._precision, self._gain, self._variance)

    def _run(self, step: Callable[..., None], rank: int, *arrays: Floats) -> None:
        """Call a kernel on bundles, with room for a vector (rank 1) or a matrix of the state."""
        n_bundles, n_periods, width = self._precision.shape
        scratch = (self._size,) * rank + (width,)
        by_blocks(
            lambda rows: step(self._model, *(one[rows] for one in arrays), np.empty(scratch)),
            n_bundles,
            n_periods * width,
        )

    def _by_series(self, bundles: Floats) -> Floats:
        return bundles.transpose(0, 2, 1).reshape(-1, bundles.shape[1])[: len(self.weight)]

    @cached_property
    def variance(self) -> Floats:
        """Of the signal, given the values before it."""
        return self._by_series(self._variance) * self._scale

    @cached_property
    def precision(self) -> Floats:
        """Of a one-step error."""
        return self._by_series(self._precision) / self._scale

    @property
    def log_det(self) -> Floats:
        """(N,): log det V, less what it would be with no signal."""
        return np.asarray(np.log1p(self.weight * self.variance).sum(axis=1))

    def _errors(self, values: Floats) -> Floats:
        errors = _bundled(np.broadcast_to(values, self.weight.shape))
        self._run(_forward, 1, self._gain, self._precision, errors)
        return errors

    def errors(self, values: Floats) -> Floats:
        """Each value less its prediction from the values before it."""
        return self._by_series(self._errors(values))

    def smoothed(self, values: Floats) -> tuple[Floats, Floats]:
        """V⁻¹ times the values, and the values less the posterior mean of their signal."""
        rest, solved = self._errors(values), np.empty(self._precision.shape)
        self._run(_backward, 1, self._gain, self._precision, rest, solved)
        return self._by_series(solved) / self._scale, self._by_series(rest)

    def _later(self) -> tuple[Floats, Floats]:
        later, pulled = np.zeros(self._precision.shape), np.zeros(self._gain.shape)
        self._run(_later_information, 2, self._gain, self._precision, later, pulled)
        return later, pulled

    def smoothed_variance(self) -> Floats:
        """The posterior variance of the signal."""
        kept = 1 - self._precision * self._variance
        unscaled = kept * (self._variance - kept * self._later()[0])
        return self._by_series(unscaled.clip(0)) * self._scale

    def _inverse(self) -> tuple[Floats, Floats, Floats]:
        """V⁻¹ in bundles: its diagonal, and a `reader` and an `update` for what lies below it.

        A unit value in period s leaves the state `update[s]`, which the filter carries on over
        zeros. V⁻¹[t, s] is `reader[t]` times that state at t.
        """
        later, pulled = self._later()
        own, precision = 1 + self._precision * later, _bundled(self.precision)
        reader = precision[:, :, None] * (pulled - own[:, :, None] * self._model.loading[..., None])
        return precision * own, reader, self._precision[:, :, None] * self._gain

    def summed_inverse(self) -> Floats:
        """(T, T): the sum of V⁻¹ over the series."""
        diagonal, reader, update = self._inverse()
        n_bundles, n_periods, width = diagonal.shape

        def below_diagonal(rows: slice) -> Floats:
            out, scratch = np.zeros((n_periods, n_periods)), np.empty((self._size + 1, n_periods))
            _add_below_diagonal(
                self._model, update[rows], reader[rows], scratch[1:], scratch[0], out
            )
            return out

        below = np.sum(by_blocks(below_diagonal, n_bundles, n_periods * width), axis=0)
        return np.asarray(below + below.T + np.diag(diagonal.sum(axis=(0, 2))))

    def step_information(self) -> Floats:
        """xᵀV⁻¹x for each period's column x, which is 1 from that period on and 0 before it."""
        added, reader, update = self._inverse()
        # Times a state, this gives the sum of all that the later periods read from it.
        later = np.zeros(update[:, 0].shape)
        for t in reversed(range(len(self._model.decay))):
            below = np.sum(later * update[:, t], axis=1, keepdims=True)
            added[:, t] += 2 * below[:, 0]
            later += reader[:, t] - below * self._model.loading[t, :, None]
            later *= self._model.decay[t, :, None]
        return self._by_series(added[:, ::-1].cumsum(axis=1)[:, ::-1]).clip(0)


def _bundled(values: Floats) -> Floats:
    """A (B, T, L) copy of (N, T) values. Series of zeros fill the last bundle."""
    (n_series, n_periods), n_bundles = values.shape, -(-len(values) // _WIDEST_BUNDLE)
    width = -(-n_series // n_bundles)
    n_full, n_left = divmod(n_series, width)
    bundles = np.empty((n_full + bool(n_left), n_periods, width))
    by_series = bundles.transpose(0, 2, 1)
    by_series[:n_full] = values[: n_full * width].reshape(n_full, width, n_periods)
    by_series[n_full:, :n_left], by_series[n_full:, n_left:] = values[n_full * width :], 0.0
    return bundles
