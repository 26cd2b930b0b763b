"""What happened: each area's underlying rate, its changes, and its one-step errors.

All follow from one model, `model.paths`, given the best particle's clusters. Everywhere, `counts`
are the optional (N, T) events behind a Gaussian fit's values. An area that is not fitted gets NaN.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr

from partopt.analysis.estimates.units import Z_95
from partopt.analysis.memo import memoised
from partopt.errors import InputError
from partopt.fitting.inputs import as_floats
from partopt.fitting.records import FitRecord, explained_at, exposure_at
from partopt.model.predictive import CountLaw
from partopt.model.scale import from_log
from partopt.numerics.arrays import Floats

if TYPE_CHECKING:
    from partopt.model.paths import Paths


@dataclass(frozen=True, eq=False)
class Path:
    """The underlying rate on y's scale, with its 95% interval: (N, T), or (T,) for the map."""

    mean: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class Change:
    """The later rate over the earlier one: (N,), or single numbers for the whole map."""

    log_ratio: Floats  # for a Gaussian fit, the difference in y
    sd: Floats

    @property
    def ratio(self) -> Floats:
        return from_log(self.log_ratio)

    @property
    def lower(self) -> Floats:
        return from_log(self.log_ratio - Z_95 * self.sd)

    @property
    def upper(self) -> Floats:
        return from_log(self.log_ratio + Z_95 * self.sd)

    @property
    def chance_up(self) -> Floats:
        return np.asarray(ndtr(self.log_ratio / np.maximum(self.sd, 1e-12)))


def paths_of(fit: FitRecord, counts: Floats | None = None) -> "Paths":
    """The model behind this module and the forecasts. It is estimated once for a fit."""
    if counts is None or fit.settings.likelihood_entry.takes_counts:
        return _paths_of(fit, b"")
    return _paths_of(fit, np.asarray(counts, float).tobytes())


@memoised
def _paths_of(fit: FitRecord, counts: bytes) -> "Paths":
    from partopt.fitting.rebuilt import paths_given_clusters  # loads numba

    return paths_given_clusters(fit, np.frombuffer(counts).reshape(fit.y.shape) if counts else None)


def log_rates(fit: FitRecord, paths: "Paths", at: Floats) -> Floats:
    """The fitted areas' paths on the model's scale, with covariates and without exposure."""
    return np.asarray(paths.mean(at) + explained_at(fit, at)[fit.fitted])


def on_y_scale(fit: FitRecord, values: Floats, at: Floats) -> Floats:
    if fit.settings.likelihood_entry.takes_counts:
        return exposure_at(fit, at)[fit.fitted] * from_log(values)
    return values


def path(fit: FitRecord, counts: Floats | None = None) -> Path:
    paths = paths_of(fit, counts)
    mean, sd = log_rates(fit, paths, fit.times), np.sqrt(paths.variance(fit.times))
    ends = (on_y_scale(fit, mean + z * sd, fit.times) for z in (0, -Z_95, Z_95))
    return Path(*(fit.inputs.on_all_areas(one) for one in ends))


def whole_map(fit: FitRecord, paths: "Paths", at: Floats) -> tuple[Floats, Floats]:
    """The map's path on the model's scale, and each fitted area's (n, ·) share in it.

    For counts that is the log of all events over all exposure; otherwise the mean of y.
    """
    logs = log_rates(fit, paths, at)
    if not fit.settings.likelihood_entry.takes_counts:
        return logs.mean(axis=0), np.full(logs.shape, 1 / len(logs))
    events = on_y_scale(fit, logs, at)
    exposure = exposure_at(fit, at)[fit.fitted].sum(axis=0)
    return np.log(events.sum(axis=0) / exposure), events / events.sum(axis=0)


def map_path(fit: FitRecord, counts: Floats | None = None, at: Floats | None = None) -> Path:
    """The whole map's expected events, or its mean of y. `at` begins with the fitted times."""
    paths, at = paths_of(fit, counts), fit.times if at is None else at
    mean, shares = whole_map(fit, paths, at)
    sd = np.sqrt(paths.map_variance(shares, at))
    ends = [mean + z * sd for z in (0, -Z_95, Z_95)]
    if fit.settings.likelihood_entry.takes_counts:
        ends = [exposure_at(fit, at)[fit.fitted].sum(axis=0) * from_log(one) for one in ends]
    return Path(*ends)


def change(
    fit: FitRecord,
    first: ArrayLike,
    last: ArrayLike,
    relative: bool = False,
    counts: Floats | None = None,
) -> Change:
    """From one fitted time to another. Several times at an end stand for the path's mean over them.

    With `relative`, each ratio is divided by the whole map's.
    """
    paths, contrast = paths_of(fit, counts), _contrast(fit, first, last)
    mean = log_rates(fit, paths, fit.times) @ contrast
    variance, own, _ = paths.variances_of(contrast, fit.times)
    if relative:
        of_map, shares = whole_map(fit, paths, fit.times)
        share = shares @ np.abs(contrast) / 2 if contrast.any() else shares[:, 0]
        mean, variance = mean - of_map @ contrast, (1 - 2 * share) * own + share**2 @ own
    return Change(fit.inputs.on_all_areas(mean), fit.inputs.on_all_areas(np.sqrt(variance.clip(0))))


def map_change(
    fit: FitRecord, first: ArrayLike, last: ArrayLike, counts: Floats | None = None
) -> Change:
    paths, contrast = paths_of(fit, counts), _contrast(fit, first, last)
    mean, shares = whole_map(fit, paths, fit.times)
    variance = paths.map_variance_of(contrast, shares @ np.abs(contrast) / 2)
    return Change(np.asarray(mean @ contrast), np.sqrt(variance))


def _contrast(fit: FitRecord, first: ArrayLike, last: ArrayLike) -> Floats:
    ends = []
    for name, given in (("first", first), ("last", last)):
        times = as_floats(name, given).reshape(-1, 1)
        matches = np.abs(times - fit.times) <= 1e-3 * np.diff(fit.times).min()
        if not (len(times) and matches.any(axis=1).all()):
            raise InputError(
                f"{name} must be one of the fitted times, from {fit.times[0]:g} to "
                f"{fit.times[-1]:g}; got {str(given)[:60]}."
            )
        ends.append(matches.any(axis=0) / matches.any(axis=0).sum())
    return np.asarray(ends[1] - ends[0])


def residuals(fit: FitRecord, counts: Floats | None = None) -> Floats:
    """(N, T) one-step errors, given the whole map's level in each period, as normal scores."""
    alone, y = paths_of(fit, counts).alone, fit.y[fit.fitted]
    ahead = alone.one_step()
    if fit.settings.likelihood_entry.takes_counts:
        law = CountLaw.of(ahead.mean + ahead.variance.clip(0, 1) / 2, ahead.variance, alone.noise)
        return fit.inputs.on_all_areas(law.scores(y))
    return fit.inputs.on_all_areas((y - ahead.mean) / np.sqrt(ahead.variance + alone.noise))
