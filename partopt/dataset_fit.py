"""A fit together with the dataset that gives its rows names and shapes."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.home import write_atomically
from partopt.inputs import MIN_PERIODS, adjacency_from_pairs
from partopt.model.types import Floats
from partopt.progress import Monitor, StageStore
from partopt.results import Fit
from partopt.settings import Settings, checked_choice

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Scope:
    """The part of a dataset that is fitted. Build it with `scope_of`."""

    periods: tuple[str, str]  # first and last label
    neighbours: str  # "queen" or "rook"

    def columns(self, dataset: Dataset) -> slice:
        first, last = (dataset.periods.index(label) for label in self.periods)
        return slice(first, last + 1)


def scope_of(dataset: Dataset, periods: object = None, neighbours: object = "queen") -> Scope:
    """Check a choice of first and last period (default: the dataset's own) and of neighbours."""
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
    return Scope((first, last), checked_choice("neighbours", neighbours, ("queen", "rook")))


@dataclass(frozen=True, eq=False)
class DatasetFit:
    """`fit` is the `Fit`. Particles count from 0, and None stands for their weighted average."""

    dataset: Dataset
    scope: Scope
    fit: Fit

    @property
    def periods(self) -> tuple[str, ...]:
        return self.dataset.periods[self.scope.columns(self.dataset)]

    @property
    def counts(self) -> Floats | None:
        """The counts in the fitted periods, or None where the dataset holds rates."""
        if not self.dataset.measure.has_counts:
            return None
        return self.dataset.values[:, self.scope.columns(self.dataset)]

    def to_geodataframe(self, particle: int | None = 0) -> "GeoDataFrame":
        """A row for each area, with its id, shape, clusters, level and trend."""
        from partopt.maps.geopackage import area_frame

        return area_frame(self, particle)

    def plot(self, particle: int | None = 0, layer: str = "mean") -> "Figure":
        """The level and trend maps as a matplotlib figure."""
        from partopt.maps.static import draw
        from partopt.maps.view import View

        return draw(self, View(particle, layer))

    def export(self, path: str | PathLike[str], particle: int | None = 0) -> None:
        """Write a file in the format that its extension names."""
        from partopt.jobs.exports import export
        from partopt.maps.view import View

        file = Path(path)
        content = export(self, file.suffix.removeprefix("."), View(particle))
        write_atomically(file, content, private=False)

    def __repr__(self) -> str:
        return f"{self.dataset.title}, {self.periods[0]} to {self.periods[-1]}\n{self.fit}"


def check_likelihood(dataset: Dataset, settings: Settings) -> None:
    if settings.likelihood == "poisson" and not dataset.measure.has_counts:
        raise InputError(
            f"The Poisson likelihood needs counts, and {dataset.title} holds rates. "
            "Use the Gaussian likelihood."
        )


def fit_dataset(
    dataset: Dataset,
    settings: Settings,
    scope: Scope | None = None,
    *,
    monitor: Monitor | None = None,
    stages: StageStore | None = None,
) -> DatasetFit:
    from partopt.fitting import run_fit  # the web server loads this module, and needs no numba

    check_likelihood(dataset, settings)
    scope = scope or scope_of(dataset)
    columns = scope.columns(dataset)
    poisson = settings.likelihood == "poisson"
    pairs = dataset.queen if scope.neighbours == "queen" else dataset.rook
    fit = run_fit(
        np.array((dataset.values if poisson else dataset.y)[:, columns]),
        adjacency_from_pairs(pairs, len(dataset.ids)),
        settings,
        times=dataset.times[columns],
        exposure=dataset.exposure if poisson else None,
        monitor=monitor,
        stages=stages,
    )
    return DatasetFit(dataset, scope, fit)
