"""The public functions.

The reader is imported where it is used, since it takes seconds to load.
"""

import warnings
from collections.abc import Callable, Collection, Sequence
from dataclasses import fields, replace
from functools import wraps
from inspect import signature
from typing import TYPE_CHECKING, Any, ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from partopt.datasets.dataset import Dataset
from partopt.datasets.titles import UNTITLED
from partopt.errors import InputError
from partopt.fitting.dataset_fit import (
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
from partopt.fitting.records import FitRecord
from partopt.fitting.run import given_partitions, likelihood_of, run_fit
from partopt.fitting.settings import SETTINGS, Settings
from partopt.model.types import Hyper
from partopt.results import DatasetFit, Fit

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from partopt.reader.frames import Tables
    from partopt.reader.reading import Reading

P = ParamSpec("P")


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
