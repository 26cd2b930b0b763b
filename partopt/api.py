"""The public functions and classes.

Maps, tables and file formats are imported where they are used, since they take seconds to load.
"""

import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property, wraps
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from partopt.analysis.estimates import paths
from partopt.analysis.estimates.spans import choosing
from partopt.analysis.forecasting.forecast import Forecast, forecast
from partopt.datasets.dataset import Dataset
from partopt.datasets.titles import UNTITLED
from partopt.errors import InputError
from partopt.exports.formats import export_bytes, format_of
from partopt.fitting.change_choice import ChangeChoice
from partopt.fitting.dataset_fit import (
    DatasetFitRecord,
    Scope,
    advice_for,
    checked_choices,
    fit_dataset,
    scope_of,
)
from partopt.fitting.exclusion import wanted_columns, with_file_columns
from partopt.fitting.inputs import Inputs, as_floats, checked_inputs
from partopt.fitting.presets import RECOMMENDED, RECOMMENDED_SWITCH, preset_of, with_recommended
from partopt.fitting.recommendation import Recommendation, recommendation
from partopt.fitting.records import FitRecord, Sample
from partopt.fitting.run import given_partitions, likelihood_of, run_fit
from partopt.fitting.settings import SETTINGS, Settings
from partopt.maps.layers import DEFAULT_LAYER
from partopt.maps.view import View
from partopt.model.types import Hyper
from partopt.numerics.arrays import Floats
from partopt.storage.folder import write_atomically

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from partopt.reader.frames import Tables
    from partopt.reader.reading import Reading

P = ParamSpec("P")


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


def _filling_in_recommended(function: Callable[P, Fit]) -> Callable[P, Fit]:
    """Only a wrapper can tell an argument that was left out from one given at its default."""

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> Fit:
        if not RECOMMENDED_SWITCH.checked(kwargs.get(RECOMMENDED, False)):
            return function(*args, **kwargs)
        given = signature(function).bind(*args, **kwargs).arguments
        by_name: Callable[..., Fit] = function
        return by_name(**with_recommended(given, _advice_among(given)))

    return call


@_filling_in_recommended
def fit(
    y: ArrayLike,
    adjacency: Any,
    times: ArrayLike | None = None,
    rho: float | str = Settings.rho,
    eta: float = Settings.eta,
    lam: float = Settings.lam,
    n_particles: int = Settings.n_particles,
    hyper: Hyper | str | None = None,
    prior: str = Settings.prior,
    shared_partition: bool = Settings.shared_partition,
    effort: str = Settings.effort,
    seed: int = Settings.seed,
    *,
    recommended: bool = False,
    kappa: float = Settings.kappa,
    likelihood: str = Settings.likelihood,
    exposure: ArrayLike | None = None,
    level_detail: float = Settings.level_detail,
    trend_detail: float = Settings.trend_detail,
    period_effects: bool = Settings.period_effects,
    degree: int = Settings.degree,
    drift: bool = Settings.drift,
    covariates: ArrayLike | None = None,
    search: str = Settings.search,
    exclude: ArrayLike | None = None,
) -> Fit:
    """Find the most probable ways to cluster areas by level and by trend.

    The model is y[i,t] ~ Normal(α[i] + β[i]·x[t], σ²), with x the standardised time. α and β each
    have a partition into connected clusters, and are spatially smoothed inside each cluster.

    Args:
        y: (N, T) values, NaN where missing. An area with fewer than three is left out.
        adjacency: (N, N), dense or scipy sparse, symmetric, positive for neighbours.
        times: (T,) rising times, evenly spaced by default.
        rho: how strongly neighbours in a cluster are smoothed, from 0 to 0.999; or "learned".
        eta: higher values favour more clusters.
        lam: flattens the weights, which are proportional to exp(log posterior / lam).
        n_particles: how many distinct particles to find.
        hyper: the prior variances. By default the paper's rule sets them from the data; "learned"
            takes the most probable values.
        prior: "ewens" (the paper's), "uniform" or "border" (compact regions).
        shared_partition: use one partition for both level and trend.
        effort: "quick", "default" or "thorough".
        seed: the same inputs and seed give the same fit.
        recommended: use the page's Recommended model for each setting that you do not give. It
            takes `y` for counts if there is an `exposure`, or if all values are whole and from 0
            up. What is recommended may improve between releases.
        kappa: the border prior's cost for each neighbour pair in different clusters.
        likelihood: "gaussian"; or "negative_binomial" or "poisson" for counts in `y`, with mean
            exposure·exp(α + βx).
        exposure: (N,) or (N, T) size or population of each area, for counts.
        level_detail: divides a₁; more detail gives more level clusters.
        trend_detail: divides b₁ likewise.
        period_effects: add a term for each period, common to all areas, for seasons and shocks.
        degree: 1 for straight trends, 2 for curved ones.
        drift: let each area wander about its line, so that β is only its long-run trend.
        covariates: (N, K) or (N, T, K), with effects common to all areas. α is then the level at
            their mean values.
        search: "deep"; or "paper" for the paper's particle optimisation, which ignores `effort`.
            There `lam` also pushes the particles apart, and duplicates are reported once.
        exclude: the row numbers of areas not to fit, or (N,) booleans. They get the label −1 and
            NaN for estimates, and no cluster reaches across them.

    Returns:
        A `Fit`.

    Raises:
        InputError: a setting or an array is not valid.

    Example:
        >>> import partopt
        >>> counts = [[9, 12, 14, 19], [11, 12, 16, 18], [95, 84, 80, 66]]
        >>> adjacency = [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
        >>> fit = partopt.fit(counts, adjacency, recommended=True, effort="quick")
        >>> (fit.beta > 0).tolist()
        [True, True, False]
    """
    settings = _settings_among(locals())
    found = run_fit(
        y,
        adjacency,
        settings,
        times=times,
        exposure=exposure,
        covariates=covariates,
        exclude=exclude,
    )
    values = settings.to_dict() | {"covariates": list(range(found.covariates.shape[-1]))}
    return _public_fit(replace(found, preset=preset_of(values, _advice(found, settings))))


def log_posterior(
    y: ArrayLike,
    adjacency: Any,
    alpha_labels: ArrayLike,
    beta_labels: ArrayLike,
    hyper: Hyper,
    rho: float | str = Settings.rho,
    eta: float = Settings.eta,
    *,
    times: ArrayLike | None = None,
    prior: str = Settings.prior,
    kappa: float = Settings.kappa,
    shared_partition: bool = Settings.shared_partition,
    likelihood: str = Settings.likelihood,
    exposure: ArrayLike | None = None,
    period_effects: bool = Settings.period_effects,
    degree: int = Settings.degree,
    drift: bool = Settings.drift,
    covariates: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
) -> float:
    """Score one particle of your own.

    Scores are comparable only at equal data, settings and hyperparameters. The dispersion and the
    effects of periods and covariates are estimated given this particle.

    Args:
        alpha_labels, beta_labels: (N,) each area's level and trend cluster, as any numbers or
            strings. Each cluster must be connected.
        hyper: a `Hyper`, such as `fit.hyper`. The other arguments are those of `fit`.

    Returns:
        The log posterior, on the scale of `Particle.log_posterior`.

    Example:
        >>> import partopt
        >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
        >>> data, best = (fit.y, [[0, 1], [1, 0]]), fit.particles[0]
        >>> score = partopt.log_posterior(*data, best.alpha_labels, best.beta_labels, fit.hyper)
        >>> abs(score - best.log_posterior) < 1e-6
        True
    """
    settings = _settings_among(locals())
    if settings.given_hyper is None:
        raise InputError(f"hyper must be a partopt.Hyper, such as fit.hyper; got {hyper!r}.")
    if isinstance(settings.rho, str):
        raise InputError(f"rho must be a number, such as fit.rho; got {rho!r}.")
    inputs = checked_inputs(y, adjacency, times, exposure, settings, covariates, exclude)
    model = likelihood_of(inputs, settings)
    partitions = given_partitions(inputs, model, alpha_labels, beta_labels, may_cut=False)
    hyper = settings.given_hyper
    return model.given(hyper, partitions).log_posterior(hyper, partitions)


def read_table(
    areas: "GeoDataFrame",
    table: "Tables | None" = None,
    *,
    title: str = UNTITLED,
    places: "GeoDataFrame | None" = None,
    **choices: Any,
) -> "Reading":
    """Join counts or incidents to areas, without fitting.

    Args:
        areas: the polygons, with a column of ids.
        table: long, wide, or a row for each incident (it may be a GeoDataFrame of points). Leave
            it out if `areas` has a column for each period. A list or dict of tables is read as
            one, and a dict's keys may name their periods.
        title: heads the maps and exports.
        places: polygons, such as neighbourhoods, whose names label the maps and the areas.
        **choices: overrule the columns that are guessed, such as `id`, `period_column`,
            `value_column`, `place_column` or `measure`.

    Returns:
        An object with the `.dataset`, a `.report` of what was dropped or is missing, and the
        `.choices` that were used.

    Example:
        >>> import geopandas, shapely, partopt
        >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
        >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
        >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
        >>> partopt.read_table(areas).dataset.ids
        ('a', 'b')
    """
    from partopt.reader.frames import read_frames

    return read_frames(areas, table, title=title, places=places, **choices)


def fit_table(
    areas: "GeoDataFrame",
    table: "Tables | None" = None,
    *,
    recommended: bool = False,
    periods: tuple[object, object] | None = None,
    neighbours: str = Scope.neighbours,
    covariates: Sequence[str] = (),
    exclude: Collection[str | int] = (),
    exclude_where: str | Sequence[str] = (),
    min_population: int = 0,
    **options: Any,
) -> DatasetFit:
    """Read as `read_table` does, then fit.

    What the report would flag, such as dropped rows or missing cells, comes as one warning.

    Args:
        areas, table: as in `read_table`.
        recommended: use the page's Recommended model for each setting that you do not give.
        periods: the labels of the first and last period to fit; all of them by default.
        neighbours: "queen" counts areas that touch at a corner; "rook" needs a shared edge.
        covariates: the names of columns to allow for.
        exclude: the ids of areas not to fit.
        exclude_where: rules on a column that exclude more, such as "land_use = airport".
        min_population: excludes the areas with fewer residents.
        **options: the keywords of `read_table`, and the settings of `partopt.fit`.

    Returns:
        A `DatasetFit`.

    Example:
        >>> import geopandas, shapely, partopt
        >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
        >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
        >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
        >>> partopt.fit_table(areas, recommended=True, effort="quick").fit.preset.name
        'recommended'
    """
    from partopt.reader.frames import read_frames

    given = {name: options.pop(name) for name in SETTINGS if name in options}
    Settings(**given)  # a wrong setting is refused before the tables are read
    options.setdefault("covariate_columns", covariates)
    given |= {"exclude": exclude, "exclude_where": exclude_where, "min_population": min_population}
    reading = read_frames(areas, table, wanted_columns(given), **options)
    given = with_file_columns(given, reading.dataset, reading.columns)
    flagged = [finding.text for finding in reading.report.all_findings() if finding.warning]
    if flagged:
        warnings.warn("\n".join(flagged), stacklevel=2)
    given |= {"periods": periods, "neighbours": neighbours, "covariates": covariates}
    settings, scope = checked_choices(reading.dataset, given | {RECOMMENDED: recommended})
    record = fit_dataset(reading.dataset, settings, scope)
    return DatasetFit(record.dataset, record.scope, _public_fit(record.fit), record.transform)


def recommend(dataset: Dataset, periods: tuple[object, object] | None = None) -> Recommendation:
    """Say which model suits a dataset, and why. `recommended=True` sets this and more.

    Args:
        dataset: such as `read_table(...).dataset`.
        periods: the labels of the first and last period to be fitted.

    Returns:
        An object with `.settings`, which are keywords of `fit_table`, and `.reasons`, with a
        sentence for each.

    Example:
        >>> import geopandas, shapely, partopt
        >>> table = {"id": ["a", "b"], "2021": [9, 90], "2022": [12, 84], "2023": [17, 71]}
        >>> shapes = shapely.box([0, 0.01], 0, [0.01, 0.02], 0.01)
        >>> areas = geopandas.GeoDataFrame(table, geometry=shapes, crs=4326)
        >>> partopt.recommend(partopt.read_table(areas).dataset).settings["likelihood"]
        'negative_binomial'
    """
    if not isinstance(dataset, Dataset):
        raise InputError(f"dataset must be read_table(...).dataset; got {type(dataset).__name__}.")
    return advice_for(dataset, scope_of(dataset, periods))


def _settings_among(arguments: dict[str, Any]) -> Settings:
    return Settings(**{name: value for name, value in arguments.items() if name in SETTINGS})


def _advice_among(arguments: dict[str, Any]) -> Recommendation:
    """For `fit`'s arrays. Unless the likelihood is given, whole numbers from 0 up are counts."""
    y, exposure = as_floats("y", arguments["y"]), arguments.get("exposure")
    seen = y[np.isfinite(y)]
    counts = exposure is not None or bool(((seen >= 0) & (seen % 1 == 0)).all())
    model = Settings(
        likelihood=arguments.get("likelihood", "negative_binomial" if counts else "gaussian")
    )
    adjacency, times, exclude = map(arguments.get, ("adjacency", "times", "exclude"))
    inputs = checked_inputs(y, adjacency, times, exposure, model, exclude=exclude)
    return _advice(inputs, model)


def _advice(data: Inputs | FitRecord, settings: Settings) -> Recommendation:
    exposure = data.exposure if settings.likelihood_entry.takes_counts else None
    return recommendation(np.where(data.excluded[:, None], np.nan, data.y), data.times, exposure)


def _public_fit(record: FitRecord) -> Fit:
    return Fit(**{field.name: getattr(record, field.name) for field in fields(record)})
