"""The public classes, which add methods to a fit's records.

Maps, tables and file formats are imported where they are used, since they take seconds to load.
"""

from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from partopt.analysis.estimates import paths
from partopt.analysis.estimates.spans import choosing
from partopt.analysis.forecasting.forecast import Forecast, forecast
from partopt.exports.formats import export_bytes, format_of
from partopt.fitting.change_choice import ChangeChoice
from partopt.fitting.dataset_fit import (
    DatasetFitRecord,
)
from partopt.fitting.records import FitRecord, Sample
from partopt.maps.layers import DEFAULT_LAYER
from partopt.maps.view import View
from partopt.numerics.arrays import Floats
from partopt.storage.folder import write_atomically

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Fit(FitRecord):
    """What `partopt.fit` returns: the particles found, with the data and settings that gave them.

    Attributes:
        particles: the distinct `Particle`s, best first.
        alpha, beta: (N,) each area's level and trend, averaged over the particles by weight.
        rho: the smoothing that was used, whether given or learned.
        hyper: the `Hyper` that was used, after the detail settings.
        preset: `.name` is "recommended" or "paper"; None for a model of your own.
        fitted, excluded: (N,) marks for the areas in the model, and for those that you excluded.
        left_out, incomplete: (N,) marks for fewer than three values, and for any missing.
        dispersion, period_effects, covariate_effects, covariate_effects_sd: what all areas share.
        diagnostics: the search's `Diagnostics`.

    Example:
        >>> import partopt
        >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
        >>> fit.alpha.round().tolist()
        [1.0, 9.0]
    """

    def forecast(self, counts: ArrayLike | None = None, *, horizon: int | None = None) -> Forecast:
        """Forecast the period after the last, or several.

        Args:
            counts: (N, T) events in the fitted periods, so that a Gaussian fit's intervals can
                allow for small counts.
            horizon: how many periods to forecast. The arrays are then (N, horizon), and not (N,).

        Returns:
            A `Forecast` on y's scale, with 95% intervals.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> fit.forecast().time
            3.0
        """
        return forecast(self, counts, horizon=horizon)

    @cached_property
    def path(self) -> paths.Path:
        """Each area's underlying rate in each fitted period, with chance taken out.

        Returns:
            `.mean`, and its 95% interval from `.lower` to `.upper`: (N, T), on y's scale.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> fit.path.mean[:, 0].round().tolist()
            [1.0, 9.0]
        """
        return paths.path(self)

    @cached_property
    def residuals(self) -> Floats:
        """How far each value lay from its forecast from the periods before it.

        Returns:
            (N, T) standard normal scores, given the whole map's level in each period. NaN where
            y is missing.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> bool((abs(fit.residuals) < 3).all())
            True
        """
        return paths.residuals(self)

    def change(self, first: ArrayLike, last: ArrayLike, relative: bool = False) -> paths.Change:
        """Say how each area's underlying rate changed between two fitted periods.

        Args:
            first, last: two of `times`. A list of times stands for the path's mean over them.
            relative: divide each area's ratio by the whole map's.

        Returns:
            (N,) arrays: `.ratio`, the later rate over the earlier; its 95% interval from `.lower`
            to `.upper`; and `.chance_up`. A Gaussian fit's y is taken to be a logarithm.

        Example:
            >>> import partopt
            >>> counts = [[100, 130, 160, 200], [400, 330, 260, 200]]
            >>> fit = partopt.fit(counts, [[0, 1], [1, 0]], likelihood="poisson", effort="quick")
            >>> fit.change(0, 3).chance_up.round().tolist()
            [1.0, 0.0]
        """
        return paths.change(self, first, last, relative)

    def sample(self, effort: str = "default", seed: int = 0) -> Sample:
        """Draw partitions from the posterior, to find how sure each border is.

        Args:
            effort: "quick", "default" or "thorough".
            seed: the same seed gives the same sample.

        Returns:
            A `Sample`.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> fit.sample("quick").pairs.tolist()
            [[0, 1]]
        """
        from partopt.fitting.sampling import run_sample

        return run_sample(self, effort, seed)

    def to_dataframe(self, particle: int = 0) -> "DataFrame":
        """Tabulate one particle's clusters and coefficients, beside the weighted averages.

        Args:
            particle: its index in `particles`; 0 is the best.

        Returns:
            A pandas DataFrame with a row for each area.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> fit.to_dataframe()["alpha"].round().tolist()
            [1.0, 9.0]
        """
        import pandas as pd

        chosen = self.particles[particle]
        columns = ("alpha_labels", "beta_labels", "alpha", "beta", "alpha_sd", "beta_sd")
        frame = pd.DataFrame({name: getattr(chosen, name) for name in columns})
        frame = frame.assign(alpha_average=self.alpha, beta_average=self.beta)
        for one in self.settings.coefficients[2:]:
            frame[one.symbol] = chosen.mean[one.name]
            frame[f"{one.symbol}_sd"] = chosen.sd[one.name]
        return frame.rename_axis("area")


@dataclass(frozen=True, eq=False, repr=False)
class DatasetFit(DatasetFitRecord):
    """What `fit_table` returns: a fit with the ids, names and shapes of its areas.

    Attributes:
        fit: the `Fit`, with rows in the order of `to_geodataframe()`.
        periods: the labels of the fitted periods.

    Example:
        >>> import geopandas, shapely, partopt
        >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
        >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
        >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
        >>> partopt.fit_table(areas, effort="quick").periods
        ('2021', '2022', '2023')
    """

    fit: Fit

    def sampled(self, effort: str = "default", seed: int = 0) -> "DatasetFit":
        """Find how sure each border is, for the maps and exports to show.

        Args:
            effort: "quick", "default" or "thorough".
            seed: the same seed gives the same sample.

        Returns:
            A copy that holds the `Sample` as `.fit.posterior`.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> partopt.fit_table(areas, effort="quick").sampled("quick").fit.posterior.effort
            'quick'
        """
        return self.with_posterior(self.fit.sample(effort, seed))

    def change(
        self, first: str | int | None = None, last: str | int | None = None, relative: bool = False
    ) -> "DataFrame":
        """Say how each area's underlying rate changed between two fitted periods.

        Args:
            first, last: period labels; by default the last three years. With two years or more
                of months or quarters, each stands for the whole year that ends with it.
            relative: divide each area's ratio by the whole map's.

        Returns:
            A row for each id: `ratio`, the later rate over the earlier; its 95% interval from
            `lower` to `upper`; and `chance_up`. These are the figures of the Areas table.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> partopt.fit_table(areas, effort="quick").change(2021, 2023).columns.tolist()
            ['ratio', 'lower', 'upper', 'chance_up']
        """
        from partopt.exports.frames import change_frame

        return change_frame(choosing(self, ChangeChoice.of(first, last, relative)))

    @property
    def path(self) -> "DataFrame":
        """The underlying rate by id and period: its `mean`, and its 95% `lower` and `upper`."""
        from partopt.exports.frames import path_frame

        return path_frame(self)

    @property
    def residuals(self) -> "DataFrame":
        """Standardised one-step errors, with a row for each id and a column for each period."""
        from partopt.exports.frames import residual_frame

        return residual_frame(self)

    def forecast(self, *, horizon: int = 1) -> "DataFrame":
        """Forecast each area's rate, in the dataset's unit.

        Args:
            horizon: how many periods after the fitted ones.

        Returns:
            A row for each id and period: `mean`, and its 95% interval from `lower` to `upper`.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> result = partopt.fit_table(areas, effort="quick")
            >>> result.forecast(horizon=2).loc["a"].index.tolist()
            ['2024', '2025']
        """
        from partopt.exports.frames import forecast_frame

        return forecast_frame(self, horizon)

    def to_geodataframe(self, particle: int | None = 0) -> "GeoDataFrame":
        """Tabulate the areas, with their shapes.

        Args:
            particle: its index, where 0 is the best; None for the weighted average.

        Returns:
            A GeoDataFrame with a row for each area, and the columns of the CSV export.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> partopt.fit_table(areas, effort="quick").to_geodataframe()["id"].tolist()
            ['a', 'b']
        """
        from partopt.exports.geopackage import area_frame

        return area_frame(self, particle)

    def plot(self, particle: int | None = 0, layer: str = DEFAULT_LAYER) -> "Figure":
        """Draw the maps of level and trend.

        Args:
            particle: its index, where 0 is the best; None for the weighted average.
            layer: what the colours show, such as "mean" or "clusters".

        Returns:
            A matplotlib Figure.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> type(partopt.fit_table(areas, effort="quick").plot(layer="clusters")).__name__
            'Figure'
        """
        from partopt.maps.static import draw

        return draw(self, View(particle, layer))

    def export(
        self,
        path: str | PathLike[str],
        particle: int | None = 0,
        *,
        change_from: str | int | None = None,
        change_to: str | int | None = None,
        relative: bool = False,
    ) -> None:
        """Write the maps, a table or the whole fit to a file.

        Args:
            path: its extension names the format, such as .png, .brief.pdf, .csv or .partopt.
            particle: its index, where 0 is the best; None for the weighted average.
            change_from, change_to, relative: the change that is reported, as for `change`.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> import tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     partopt.fit_table(areas, effort="quick").export(f"{folder}/areas.csv")
        """
        file = Path(path)
        view = View(particle, change=ChangeChoice.of(change_from, change_to, relative))
        content = export_bytes(self, format_of(file), view)
        write_atomically(file, content, private=False)
