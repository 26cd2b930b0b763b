"""Checks on the arrays that callers pass in."""

from collections.abc import Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from partopt.errors import InputError
from partopt.fitting.setting_types import shown
from partopt.fitting.settings import Settings
from partopt.model.likelihoods import LIKELIHOODS, LikelihoodEntry
from partopt.model.lines import MIN_PERIODS
from partopt.model.types import Observations
from partopt.numerics.arrays import Bools, Floats, Ints

MOST_COVARIATES = 20
_LARGEST_VALUE = 1e12
NOTHING_LEFT = f"Every area with at least {MIN_PERIODS} values is excluded. Exclude fewer areas."


class DependentCovariate(InputError):
    def __init__(self, index: int, fault: str, name: str = "") -> None:
        self.index, self.fault = index, fault
        super().__init__(
            f"The covariate {name or f'in column {index}'} {fault}, so its effect cannot be "
            "measured. Leave it out."
        )


def by_period(covariates: Floats, n_periods: int) -> Floats:
    """(N, T, K), whether or not they change."""
    cells = covariates[:, None] if covariates.ndim == 2 else covariates
    return np.broadcast_to(cells, (len(cells), n_periods, cells.shape[2]))


@dataclass(frozen=True, eq=False)
class Inputs:
    """Checked copies of the caller's arrays."""

    y: Floats
    times: Floats
    exposure: Floats
    pairs: Ints
    covariates: Floats  # (N, K) or (N, T, K)
    excluded: Bools

    @cached_property
    def fitted(self) -> Bools:
        return _fitted(self.y, self.excluded)

    @property
    def fitted_pairs(self) -> Ints:
        """Neighbour pairs, numbered among the fitted areas."""
        fitted = self.fitted
        return np.asarray((np.cumsum(fitted) - 1)[self.pairs[fitted[self.pairs].all(axis=1)]])

    def observations(self, period_effects: bool) -> Observations:
        (n_areas, n_periods), fitted = self.y.shape, self.fitted
        exposure = np.broadcast_to(self.exposure.reshape(n_areas, -1), self.y.shape)
        covariates = by_period(self.covariates, n_periods)
        return Observations(
            self.y[fitted], self.times, exposure[fitted], covariates[fitted], period_effects
        )

    def on_all_areas(self, values: NDArray[Any], filler: float = np.nan) -> NDArray[Any]:
        """Spread the fitted areas' rows over the whole map."""
        spread = np.full((len(self.y), *values.shape[1:]), filler, np.result_type(values, filler))
        spread[self.fitted] = values
        return spread


def _fitted(y: Floats, excluded: Bools) -> Bools:
    """The areas that are not excluded, and have enough values for a line and its error."""
    return np.asarray((np.isfinite(y).sum(axis=1) >= MIN_PERIODS) & ~excluded)


def checked_inputs(
    y: ArrayLike,
    adjacency: Any,
    times: ArrayLike | None,
    exposure: ArrayLike | None,
    settings: Settings,
    covariates: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
) -> Inputs:
    entry = settings.likelihood_entry
    values = _checked_y(y, entry)
    n_areas, n_periods = values.shape
    if exposure is not None and not entry.takes_counts:
        names = " or ".join(f'"{name}"' for name, one in LIKELIHOODS.items() if one.takes_counts)
        raise InputError(f"exposure goes with likelihood={names}; leave it out, or set that too.")
    excluded = _checked_exclude(exclude, n_areas)
    inputs = Inputs(
        values,
        _checked_times(times, n_periods),
        _checked_exposure(exposure, values.shape),
        _checked_pairs(adjacency, n_areas),
        _checked_covariates(covariates, values, _fitted(values, excluded)),
        excluded,
    )
    if not inputs.fitted.any():
        if excluded.any():
            raise InputError(NOTHING_LEFT)
        raise InputError(f"y needs an area with at least {MIN_PERIODS} values; none has as many.")
    n_observed = np.isfinite(values[inputs.fitted]).any(axis=0).sum()
    if n_observed < settings.degree + 2:
        raise InputError(
            f"degree must be 1 with only {n_observed} periods: a curve needs {settings.degree + 2}."
        )
    _check_independent(inputs.observations(False))
    return inputs


def checked_labels(name: str, labels: ArrayLike, fitted: Bools) -> Ints:
    """Labels of any kind as numbers from 0, on the fitted areas."""
    try:
        array = np.asarray(labels)
        if array.shape == fitted.shape:
            return np.unique(array[fitted], return_inverse=True)[1]
        problem = f"got shape {array.shape}"
    except (TypeError, ValueError) as error:
        problem = str(error)
    raise InputError(f"{name} must be {len(fitted)} numbers or strings, one an area; {problem}.")


def as_floats(name: str, values: Any) -> Floats:
    try:
        if np.iscomplexobj(values):
            raise TypeError("it holds complex numbers")
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}.") from None


def _refuse_first(name: str, array: Floats, wrong: Bools, rule: str) -> None:
    if wrong.any():
        at = tuple(np.argwhere(wrong)[0])
        raise InputError(
            f"{name} must be {rule}; {name}[{', '.join(map(str, at))}] is {array[at]}."
        )


def _checked_y(y: ArrayLike, likelihood: LikelihoodEntry) -> Floats:
    values = as_floats("y", y)
    if values.ndim != 2 or values.shape[0] < 1 or values.shape[1] < MIN_PERIODS:
        raise InputError(
            f"y must have shape (areas, periods), with at least 1 area and {MIN_PERIODS} periods; "
            f"got {values.shape}."
        )
    rule = f"between {-_LARGEST_VALUE:g} and {_LARGEST_VALUE:g}, or NaN where missing"
    _refuse_first("y", values, np.abs(values) > _LARGEST_VALUE, rule)
    if likelihood.takes_counts:
        wrong = (values < 0) | (values % 1 > 0)
        _refuse_first("y", values, wrong, f"whole counts from 0 up for the {likelihood.phrase}")
    values[np.isnan(values)] = np.nan  # one bit pattern, for hashing
    return values


def _checked_times(times: ArrayLike | None, n_periods: int) -> Floats:
    if times is None:
        return np.arange(n_periods, dtype=np.float64)
    values = as_floats("times", times)
    if values.shape != (n_periods,):
        raise InputError(
            f"times must have shape ({n_periods},), one for each column of y; got {values.shape}."
        )
    _refuse_first("times", values, ~np.isfinite(values), "finite")
    _refuse_first("times", values, np.diff(values, prepend=-np.inf) <= 0, "strictly increasing")
    return values


def _checked_exposure(exposure: ArrayLike | None, shape: tuple[int, ...]) -> Floats:
    n_areas = shape[0]
    if exposure is None:
        return np.ones(n_areas)
    values = as_floats("exposure", exposure)
    if values.ndim == 0:
        values = np.full(n_areas, values)
    if values.shape not in ((n_areas,), shape):
        raise InputError(
            f"exposure must have shape ({n_areas},), one an area, or {shape}, like y; "
            f"got {values.shape}."
        )
    _refuse_first("exposure", values, ~(np.isfinite(values) & (values > 0)), "finite and above 0")
    return values


def _checked_exclude(exclude: ArrayLike | None, n_areas: int) -> Bools:
    """Row numbers, or a mark for each area."""
    given: Any = list(exclude) if isinstance(exclude, Set) else [] if exclude is None else exclude
    rule = f"exclude must be row numbers from 0 to {n_areas - 1}, or {n_areas} booleans"
    try:
        rows = np.atleast_1d(given)
    except ValueError:
        raise InputError(f"{rule}; got {shown(exclude)}.") from None
    if rows.dtype == bool and rows.shape == (n_areas,):
        return rows.astype(bool)
    if rows.size and (rows.ndim > 1 or rows.dtype.kind not in "iu"):
        raise InputError(f"{rule}; got {shown(exclude)}.")
    if len(outside := np.setdiff1d(rows, np.arange(n_areas))):
        raise InputError(f"{rule}; got {outside[0]}.")
    return np.isin(np.arange(n_areas), rows)


def _checked_covariates(covariates: ArrayLike | None, y: Floats, fitted: Bools) -> Floats:
    values = np.empty((len(y), 0)) if covariates is None else as_floats("covariates", covariates)
    if values.ndim == 1:
        values = values[:, None]
    if values.shape[:-1] not in (y.shape[:1], y.shape) or values.shape[-1] > MOST_COVARIATES:
        raise InputError(
            f"covariates must have shape ({len(y)}, K) or ({len(y)}, {y.shape[1]}, K), with K up "
            f"to {MOST_COVARIATES}; got {values.shape}."
        )
    wrong = (~np.isfinite(values).T & fitted).T
    _refuse_first("covariates", values, wrong, "finite in every area that is fitted")
    return np.where(np.isfinite(values), values, np.nan)


def _check_independent(data: Observations) -> None:
    cells = data.covariates[np.isfinite(data.y)]
    centred = cells - cells.mean(axis=0)
    for k in range(cells.shape[1]):
        if np.ptp(cells[:, k]) == 0:
            raise DependentCovariate(k, "has one value everywhere")
        so_far = centred[:, : k + 1] / np.linalg.norm(centred[:, : k + 1], axis=0)
        if np.linalg.matrix_rank(so_far, tol=1e-6) <= k:
            raise DependentCovariate(k, "follows exactly from those before it")


def _checked_pairs(adjacency: Any, n_areas: int) -> Ints:
    matrix = adjacency if sparse.issparse(adjacency) else as_floats("adjacency", adjacency)
    if matrix.shape != (n_areas, n_areas):
        raise InputError(
            f"adjacency must have shape ({n_areas}, {n_areas}), to match the rows of y; "
            f"got {matrix.shape}."
        )
    entries = sparse.coo_array(matrix, dtype=np.float64, copy=True)
    entries.sum_duplicates()
    wrong = ~(np.isfinite(entries.data) & (entries.data >= 0))
    if wrong.any():
        at = int(np.argmax(wrong))
        raise InputError(
            "adjacency must be 0, or positive for neighbours; "
            f"adjacency[{entries.row[at]}, {entries.col[at]}] is {entries.data[at]}."
        )
    linked = (entries.data > 0) & (entries.row != entries.col)
    rows, columns = entries.row[linked].astype(np.int64), entries.col[linked].astype(np.int64)
    one_way = np.setdiff1d(rows * n_areas + columns, columns * n_areas + rows)
    if len(one_way):
        i, j = divmod(int(one_way[0]), n_areas)
        raise InputError(
            f"adjacency must be symmetric; adjacency[{i}, {j}] is set and adjacency[{j}, {i}] is 0."
        )
    codes = np.sort((rows * n_areas + columns)[rows < columns])
    return np.column_stack(np.divmod(codes, n_areas))
