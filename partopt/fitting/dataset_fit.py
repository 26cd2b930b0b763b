"""A fit together with the dataset that gives its rows names and shapes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from partopt.datasets.covariates import covariate_array
from partopt.datasets.dataset import Dataset
from partopt.datasets.periods import DAYS_IN, following
from partopt.datasets.titles import TRACT_KEYS
from partopt.errors import InputError
from partopt.fitting.change_choice import DEFAULT_CHANGE, ChangeChoice
from partopt.fitting.exclusion import excluded_by
from partopt.fitting.inputs import NOTHING_LEFT, DependentCovariate
from partopt.fitting.presets import (
    RECOMMENDED,
    RECOMMENDED_SWITCH,
    Preset,
    preset_of,
    with_recommended,
)
from partopt.fitting.progress import Monitor
from partopt.fitting.recommendation import Recommendation, recommendation
from partopt.fitting.records import FitRecord, NextPeriod
from partopt.fitting.sample import Sample
from partopt.fitting.setting_types import shown
from partopt.fitting.settings import SCOPE_SETTINGS, ScopeSettings, Settings
from partopt.fitting.stage_store import StageStore
from partopt.model.lines import MIN_PERIODS
from partopt.model.scale import Transform
from partopt.model.types import PUBLISHED_HYPER
from partopt.numerics.arrays import Bools, Floats
from partopt.numerics.graph import adjacency_from_pairs


@dataclass(frozen=True)
class Scope(ScopeSettings):
    """The part of a dataset that is fitted. Build it with `scope_of`."""

    excluded_rows: tuple[int, ...] = ()  # by id, rule and population together

    def excluded(self, dataset: Dataset) -> Bools:
        return np.isin(np.arange(len(dataset.ids)), self.excluded_rows)

    def included(self, values: Floats) -> Floats:
        """A copy of values that have a row for each area, with NaN in the excluded rows."""
        kept = np.array(values, float)
        kept[list(self.excluded_rows)] = np.nan
        return kept

    def columns(self, dataset: Dataset) -> slice:
        first, last = (dataset.periods.index(label) for label in self.periods)
        return slice(first, last + 1)


def scope_of(
    dataset: Dataset,
    periods: object = None,
    neighbours: object = Scope.neighbours,
    covariates: object = (),
    exclude: object = (),
    exclude_where: object = (),
    min_population: object = 0,
) -> Scope:
    """Check a choice of periods (by default the dataset's own), and the other scope settings."""
    chosen = dataset.default_periods if periods is None else periods
    known = dataset.periods
    if (
        not isinstance(chosen, list | tuple)
        or len(chosen) != 2
        or any(dataset.label_of(str(label)) not in known for label in chosen)
    ):
        raise InputError(
            f"periods must be a first and a last period from {known[0]} to {known[-1]}; "
            f"got {str(chosen)[:60]}."
        )
    first, last = (dataset.label_of(str(label)) for label in chosen)
    if known.index(last) - known.index(first) + 1 < MIN_PERIODS:
        raise InputError(
            f"periods must span at least {MIN_PERIODS} periods, earliest first; "
            f"got {first} to {last}."
        )
    names = SCOPE_SETTINGS["covariates"].checked(covariates)
    if unknown := [name for name in names if name not in dataset.covariates]:
        offered = f"among {', '.join(dataset.covariates)}" if dataset.covariates else "left out"
        remedy = " This dataset has none; name them when you add it." * (not dataset.covariates)
        if dataset.key in TRACT_KEYS and remedy:  # converted by the first release
            remedy = f" To fetch them, run `partopt datasets update {dataset.key}`."
        raise InputError(f"covariates must be {offered}; got {shown(unknown[0])}.{remedy}")
    ids, rules, least = (
        SCOPE_SETTINGS["exclude"].checked(exclude),
        SCOPE_SETTINGS["exclude_where"].checked(exclude_where),
        SCOPE_SETTINGS["min_population"].checked(min_population),
    )
    rows = np.flatnonzero(np.any([*excluded_by(dataset, ids, rules, least).values()], axis=0))
    kind = SCOPE_SETTINGS["neighbours"].checked(neighbours)
    scope = Scope((first, last), kind, names, ids, rules, least, tuple(rows.tolist()))
    if len(rows):
        values = scope.included(dataset.values[:, scope.columns(dataset)])
        if not (np.isfinite(values).sum(axis=1) >= MIN_PERIODS).any():
            raise InputError(NOTHING_LEFT)
    return scope


def scope_among(dataset: Dataset, values: Mapping[str, Any]) -> Scope:
    """The scope that a JSON form of the settings names."""
    return scope_of(dataset, **{name: values[name] for name in SCOPE_SETTINGS if name in values})


@dataclass(frozen=True, eq=False)
class DatasetFitRecord:
    dataset: Dataset
    scope: Scope
    fit: FitRecord
    transform: Transform  # the Gaussian scale, as it was when the fit was made
    change_choice: ChangeChoice = DEFAULT_CHANGE

    def __post_init__(self) -> None:
        if self.dataset.lengths is not None and self.fit.next_period is None:
            found = _next_period(self.dataset, self.scope.columns(self.dataset).stop)
            object.__setattr__(self, "fit", replace(self.fit, next_period=found))

    @property
    def periods(self) -> tuple[str, ...]:
        return self.dataset.periods[self.scope.columns(self.dataset)]

    @cached_property
    def y(self) -> Floats:
        """The rates on the Gaussian scale, in all of the dataset's periods."""
        return self.transform.to_y(self.dataset.rates)

    @property
    def counts(self) -> Floats | None:
        """The counts in the fitted periods, or None where the dataset holds rates."""
        if not self.dataset.measure.has_counts:
            return None
        return self.dataset.values[:, self.scope.columns(self.dataset)]

    def with_posterior(self, sample: Sample) -> Self:
        return replace(self, fit=replace(self.fit, posterior=sample))

    def __repr__(self) -> str:
        return f"{self.dataset.title}, {self.periods[0]} to {self.periods[-1]}\n{self.fit}"


def json_form(settings: Settings, scope: Scope) -> dict[str, Any]:
    """Every setting under its name in JSON."""
    chosen = {name: getattr(scope, name) for name in SCOPE_SETTINGS}
    listed = {name: list(v) if isinstance(v, tuple) else v for name, v in chosen.items()}
    return settings.to_dict() | listed


def checked_choices(dataset: Dataset, values: Mapping[str, Any]) -> tuple[Settings, Scope]:
    """Read settings by their JSON names. With `recommended`, that fills in those not given."""
    if not isinstance(values, Mapping):
        raise InputError('settings must be an object, such as {"rho": 0.8}.')
    scope = scope_among(dataset, values)
    given = {name: value for name, value in values.items() if name not in SCOPE_SETTINGS}
    if RECOMMENDED_SWITCH.checked(given.pop(RECOMMENDED, False)):
        given = with_recommended(given, advice_for(dataset, scope))
    if given.get("hyper") == "published":
        given["hyper"] = PUBLISHED_HYPER
    settings = Settings.from_dict(given)
    check_likelihood(dataset, settings)
    return settings, scope


def advice_for(dataset: Dataset, scope: Scope) -> Recommendation:
    y, exposure = _arrays(dataset, scope, as_counts=dataset.holds_whole_counts)
    return recommendation(scope.included(y), dataset.times[scope.columns(dataset)], exposure)


def preset_for(dataset: Dataset, settings: Settings, scope: Scope) -> Preset | None:
    return preset_of(json_form(settings, scope), advice_for(dataset, scope))


def _next_period(dataset: Dataset, stop: int) -> NextPeriod | None:
    """The whole period after the first `stop` ones, though the last of those may be cut short."""
    if dataset.lengths is None or not dataset.intervals:
        return None
    unit, last = dataset.measure.period, dataset.intervals[stop - 1]
    size = dataset.exposures[:, stop - 1] / dataset.lengths[:, stop - 1]
    if stop < len(dataset.periods):
        length: float = max(1, round(float(dataset.lengths[:, stop].max())))
        return NextPeriod(float(dataset.times[stop] - dataset.times[stop - 1]), size * length)
    later = following(last, unit)
    length = later.length_in(unit) if unit in DAYS_IN else 1
    time = later.time + (length - 1) * DAYS_IN.get(unit, 0) / DAYS_IN["year"] / 2
    return NextPeriod(time - float(dataset.times[-1]), size * length)


def _arrays(dataset: Dataset, scope: Scope, as_counts: bool) -> tuple[Floats, Floats | None]:
    """The `y` and `exposure` of a fit."""
    columns, by_period = scope.columns(dataset), dataset.exposure_by_period
    if not as_counts:
        return dataset.y[:, columns], None
    exposure = dataset.exposure if by_period is None else by_period[:, columns]
    return dataset.values[:, columns], exposure


def check_likelihood(dataset: Dataset, settings: Settings) -> None:
    if settings.likelihood_entry.takes_counts and not dataset.measure.has_counts:
        raise InputError(
            f"The {settings.likelihood_entry.phrase} needs counts, and {dataset.title} holds "
            "rates. Use the Gaussian likelihood."
        )


def fit_dataset(
    dataset: Dataset,
    settings: Settings,
    scope: Scope | None = None,
    *,
    monitor: Monitor | None = None,
    stages: StageStore | None = None,
    earlier: FitRecord | None = None,
) -> DatasetFitRecord:
    from partopt.fitting.run import run_fit  # the web server loads this module, and needs no numba

    check_likelihood(dataset, settings)
    scope = scope or scope_of(dataset)
    columns = scope.columns(dataset)
    y, exposure = _arrays(dataset, scope, settings.likelihood_entry.takes_counts)
    pairs = getattr(dataset, scope.neighbours)
    try:
        fit = run_fit(
            y,
            adjacency_from_pairs(pairs, len(dataset.ids)),
            settings,
            times=dataset.times[columns],
            exposure=exposure,
            covariates=covariate_array(dataset, scope.covariates, columns),
            exclude=scope.excluded_rows,
            monitor=monitor,
            stages=stages,
            earlier=earlier,
        )
    except DependentCovariate as error:
        raise DependentCovariate(error.index, error.fault, scope.covariates[error.index]) from None
    fit = replace(fit, preset=preset_for(dataset, settings, scope))
    return DatasetFitRecord(dataset, scope, fit, dataset.transform)
