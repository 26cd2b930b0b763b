"""A fit whose answers are data frames and maps, by id and period label."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from partopt.analysis.estimates.spans import choosing
from partopt.analysis.monitoring.priorities import DEFAULT_LENGTH
from partopt.exports.formats import export_bytes, format_of
from partopt.fitting.change_choice import ChangeChoice
from partopt.fitting.dataset_fit import (
    DatasetFitRecord,
)
from partopt.maps.layers import DEFAULT_LAYER
from partopt.maps.view import View
from partopt.results.arrays import Fit
from partopt.storage.folder import write_atomically

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class DatasetFit(DatasetFitRecord):
    """What `fit_table` and `fit_dataset` return: a fit with the ids, names and shapes of its areas.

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

    def _repr_html_(self) -> str:
        """What Jupyter shows."""
        from partopt.exports.summary import summary_html

        return summary_html(self)

    def sampled(
        self, effort: str = "default", seed: int = 0, *, progress: bool = True
    ) -> "DatasetFit":
        """Find how sure each border is, for the maps and exports to show.

        Args:
            effort: "quick", "default" or "thorough".
            seed: the same seed gives the same sample.
            progress: in a notebook or a terminal, show how far a long sample has come.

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
        return self.with_posterior(self.fit.sample(effort, seed, progress=progress))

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

    @property
    def borders(self) -> "DataFrame":
        """After `sampled`, a row for each pair of neighbours' ids, with the `Sample`'s figures."""
        from partopt.exports.frames import border_frame

        return border_frame(self)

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

    def alerts(self) -> "DataFrame":
        """Find areas and compact groups that are well above their forecast in the last periods.

        Returns:
            A row for each alert, strongest first: `where`, `areas` (ids), `periods`, `observed`,
            `expected` and `p_value`. `.attrs` has a `summary`, and the `whole_map`'s own figures.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> result = partopt.fit_table(areas, effort="quick")
            >>> result.alerts().columns.tolist()
            ['where', 'areas', 'periods', 'observed', 'expected', 'p_value']
        """
        from partopt.exports.monitoring import alerts_table

        return alerts_table(self).frame()

    def shifts(self) -> "DataFrame":
        """Find lasting steps, in groups of areas and in the whole map.

        Returns:
            A row for each: `where`, `areas` (ids, or None for the whole map), the first `period` at
            the new level, `ratio` with its 95% `lower` and `upper`, `p_value`, and in `recording`
            a sentence if it looks like a change in recording.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> result = partopt.fit_table(areas, effort="quick")
            >>> result.shifts().attrs["summary"]
            '3 periods are too few to show a lasting step.'
        """
        from partopt.exports.monitoring import shifts_table

        return shifts_table(self).frame()

    def priorities(self, n: int = DEFAULT_LENGTH, by: str = "events") -> "DataFrame":
        """List the areas to cover in the next period.

        Args:
            n: how many.
            by: "events" expected, their "density" per square mile, or "excess" over the usual.

        Returns:
            A row for each id, highest first: `name`, the `expected` events and the `score` that is
            ranked. `.attrs` has a `summary`, and the `backtest` of such lists.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> result = partopt.fit_table(areas, effort="quick")
            >>> result.priorities(1).index.tolist()
            ['b']
        """
        from partopt.exports.monitoring import priorities_table

        return priorities_table(self, n, by).frame().set_index("id")

    def year_on_year(self) -> "DataFrame":
        """Compare the last period and the year to date with the same a year before.

        Returns:
            A row for the map, each place and each area: `last`, `last_year_before`, `last_percent`,
            and `last_mark`, which is "higher" or "lower" where that is more than noise. Periods
            shorter than a year have the same for `to_date`.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> result = partopt.fit_table(areas, effort="quick")
            >>> result.year_on_year()["last"].tolist()
            [88.0, 17.0, 71.0]
        """
        from partopt.exports.monitoring import year_on_year_table

        return year_on_year_table(self).frame()

    def news(self, earlier: "DatasetFit | None" = None, district: str | None = None) -> "DataFrame":
        """Rank what is new: alerts that began, go on or ended, and recent shifts.

        Args:
            earlier: the last fit, to say what changed since. Otherwise, since the period before.
            district: the name of a place, to keep only what touches it or the whole map.

        Returns:
            A row for each: `kind`, `where`, `areas`, `periods` and `text`. The `summary` in
            `.attrs` also says how the earlier fit's forecast did.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> result = partopt.fit_table(areas, effort="quick")
            >>> result.news().columns.tolist()
            ['kind', 'where', 'areas', 'periods', 'text']
        """
        from partopt.exports.monitoring import news_table

        return news_table(self, earlier, district).frame()

    def clusters(self, particle: int | None = 0) -> "DataFrame":
        """Tabulate the clusters of level and of trend.

        Args:
            particle: its index, where 0 is the best. None gives the best too.

        Returns:
            A row for each cluster, with its `side`, `name` and `n_areas`, and its `level` and
            `trend`. Their 95% intervals, `_lower` to `_upper`, take the clustering as given.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> clusters = partopt.fit_table(areas, effort="quick").clusters()
            >>> clusters.groupby("side")["n_areas"].sum().to_dict()
            {'level': 2, 'trend': 2}
        """
        from partopt.exports.frames import cluster_frame

        return cluster_frame(self, particle)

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

    def plot(
        self,
        particle: int | None = 0,
        layer: str = DEFAULT_LAYER,
        *,
        ax: Any = None,
        **options: Any,
    ) -> "Figure":
        """Draw the maps of level and trend.

        Args:
            particle: its index, where 0 is the best; None for the weighted average.
            layer: what the colours show, such as "mean" or "clusters".
            ax: matplotlib axes to draw in, one for each map. They get no notes: see `caption`.
            **options: the figure's, as docs/exports.md lists them, such as `width_mm=85`,
                `panels="level"`, `style="paper"`, `grid=[0, 1, 2]` or `palette="grey"`.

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
        from partopt.maps.on_axes import draw_on
        from partopt.maps.static import draw

        view = View.from_keywords(particle, options | {"layer": layer})
        result = choosing(self, view.change)
        return draw(result, view) if ax is None else draw_on(ax, result, view)

    def caption(self, particle: int | None = 0, layer: str = DEFAULT_LAYER, **options: Any) -> str:
        """Write a caption for the figure that `plot` draws.

        Args:
            particle, layer, **options: as for `plot`.

        Returns:
            What the maps and their lines show, with the warnings, the settings and the credit.

        Example:
            >>> import geopandas, shapely, partopt
            >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
            >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
            >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
            >>> result = partopt.fit_table(areas, effort="quick")
            >>> "not sure borders" in result.caption(style="paper")
            True
        """
        from partopt.maps.notes import caption

        return caption(self, View.from_keywords(particle, options | {"layer": layer}))

    def export(
        self,
        path: str | PathLike[str],
        particle: int | None = 0,
        *,
        change_from: str | int | None = None,
        change_to: str | int | None = None,
        relative: bool = False,
        **options: Any,
    ) -> None:
        """Write the maps, a table or the whole fit to a file.

        Args:
            path: its extension names the format, such as .png, .brief.pdf, .csv or .partopt.
            particle: its index, where 0 is the best; None for the weighted average.
            change_from, change_to, relative: the change that is reported, as for `change`.
            **options: `layer` and the figure's, as for `plot`.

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
        change = {"change_from": change_from, "change_to": change_to, "relative": relative}
        view = View.from_keywords(particle, options | change)
        content = export_bytes(self, format_of(file, bool(view.sweep)), view)
        write_atomically(file, content, private=False)
