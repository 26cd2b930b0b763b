"""A fit together with the dataset that gives its rows names and shapes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from partopt.datasets.covariates import covariate_array
from partopt.datasets.dataset import Dataset
from partopt.datasets.titles import TRACT_KEYS
from partopt.errors import InputError
from partopt.fitting.inputs import DependentCovariate
from partopt.fitting.progress import Monitor, StageStore
from partopt.fitting.records import FitRecord, Sample
from partopt.fitting.setting_types import shown
from partopt.fitting.settings import SCOPE_SETTINGS, ScopeSettings, Settings
from partopt.model.lines import MIN_PERIODS
from partopt.model.scale import Transform
from partopt.numerics.arrays import Floats
from partopt.numerics.graph import adjacency_from_pairs


@dataclass(frozen=True)
class Scope(ScopeSettings):
    """The part of a dataset that is fitted. Build it with `scope_of`."""

    def columns(self, dataset: Dataset) -> slice:
        first, last = (dataset.periods.index(label) for label in self.periods)
        return slice(first, last + 1)


def scope_of(
    dataset: Dataset,
    periods: object = None,
    neighbours: object = Scope.neighbours,
    covariates: object = (),
) -> Scope:
    """Check a choice of periods (by default the dataset's own), neighbours and covariates."""
    chosen = dataset.default_periods if periods is None else periods
    known = dataset.periods
    if (
        not isinstance(chosen, list | tuple)
        or len(chosen) != 2
        or any(str(label) not in known for label in chosen)
    ):
        raise InputError(
            f"periods must be a first and a last period from {known[0]} to {known[-1]}; "
            f"got {str(chosen)[:60]}."
        )
    first, last = str(chosen[0]), str(chosen[1])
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
    return Scope((first, last), SCOPE_SETTINGS["neighbours"].checked(neighbours), names)


@dataclass(frozen=True, eq=False)
class DatasetFitRecord:
    dataset: Dataset
    scope: Scope
    fit: FitRecord
    transform: Transform  # the Gaussian scale, as it was when the fit was made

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
    listed = {name: list(v) if isinstance(v, tuple) else v for name, v in vars(scope).items()}
    return settings.to_dict() | listed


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
) -> DatasetFitRecord:
    from partopt.fitting.run import run_fit  # the web server loads this module, and needs no numba

    check_likelihood(dataset, settings)
    scope = scope or scope_of(dataset)
    columns = scope.columns(dataset)
    counts = settings.likelihood_entry.takes_counts
    by_period = dataset.exposure_by_period
    exposure = dataset.exposure if by_period is None else by_period[:, columns]
    pairs = getattr(dataset, scope.neighbours)
    try:
        fit = run_fit(
            np.array((dataset.values if counts else dataset.y)[:, columns]),
            adjacency_from_pairs(pairs, len(dataset.ids)),
            settings,
            times=dataset.times[columns],
            exposure=exposure if counts else None,
            covariates=covariate_array(dataset, scope.covariates, columns),
            monitor=monitor,
            stages=stages,
        )
    except DependentCovariate as error:
        raise DependentCovariate(error.index, error.fault, scope.covariates[error.index]) from None
    return DatasetFitRecord(dataset, scope, fit, dataset.transform)
