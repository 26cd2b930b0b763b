"""The public functions and classes.

Maps, tables and file formats are imported where they are used, since they take seconds to load.
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import wraps
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from partopt.analysis.forecasting.forecast import Forecast, forecast
from partopt.datasets.dataset import Dataset
from partopt.datasets.titles import UNTITLED
from partopt.errors import InputError
from partopt.exports.formats import export_bytes, format_of
from partopt.fitting.dataset_fit import (
    DatasetFitRecord,
    Scope,
    advice_for,
    checked_choices,
    fit_dataset,
    scope_of,
)
from partopt.fitting.inputs import Inputs, as_floats, checked_inputs
from partopt.fitting.presets import RECOMMENDED, RECOMMENDED_SWITCH, preset_of, with_recommended
from partopt.fitting.recommendation import Recommendation, recommendation
from partopt.fitting.records import FitRecord, Sample
from partopt.fitting.run import given_partitions, likelihood_of, run_fit
from partopt.fitting.settings import SETTINGS, Settings
from partopt.maps.layers import DEFAULT_LAYER
from partopt.maps.view import View
from partopt.model.coefficients import hyper_for
from partopt.model.types import Hyper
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
    """The particles found, best first, with the data and settings that gave them."""

    def forecast(self, counts: ArrayLike | None = None) -> Forecast:
        """The next period on y's scale, with 95% intervals.

        `counts`, (N, T) for the fitted periods, lets the intervals allow for small counts.
        """
        return forecast(self, counts)

    def sample(self, effort: str = "default", seed: int = 0) -> Sample:
        """Draw partitions from the posterior, given this fit's settings and hyperparameters.

        `effort` is "quick", "default" or "thorough". The same seed gives the same sample.
        """
        from partopt.fitting.sampling import run_sample

        return run_sample(self, effort, seed)

    def to_dataframe(self, particle: int = 0) -> "DataFrame":
        """A row per area: one particle's clusters and coefficients, and the weighted averages."""
        import pandas as pd

        chosen = self.particles[particle]
        columns = ("alpha_labels", "beta_labels", "alpha", "beta", "alpha_sd", "beta_sd")
        frame = pd.DataFrame({name: getattr(chosen, name) for name in columns})
        frame = frame.assign(alpha_average=self.alpha, beta_average=self.beta)
        for one in self.settings.coefficients[2:]:
            frame[one.symbol], frame[f"{one.symbol}_sd"] = (
                chosen.mean[one.name],
                chosen.sd[one.name],
            )
        return frame.rename_axis("area")


@dataclass(frozen=True, eq=False, repr=False)
class DatasetFit(DatasetFitRecord):
    """A fit with its dataset. Particles count from 0, and None is their weighted average."""

    fit: Fit

    def sampled(self, effort: str = "default", seed: int = 0) -> "DatasetFit":
        """A copy with `fit.sample(...)` as `.fit.posterior`, for its maps and exports to use."""
        return self.with_posterior(self.fit.sample(effort, seed))

    def to_geodataframe(self, particle: int | None = 0) -> "GeoDataFrame":
        """A row for each area, with its id, shape, clusters, level and trend."""
        from partopt.exports.geopackage import area_frame

        return area_frame(self, particle)

    def plot(self, particle: int | None = 0, layer: str = DEFAULT_LAYER) -> "Figure":
        """The level and trend maps as a matplotlib figure."""
        from partopt.maps.static import draw

        return draw(self, View(particle, layer))

    def export(self, path: str | PathLike[str], particle: int | None = 0) -> None:
        """Write a file in the format that its extension names."""
        file = Path(path)
        content = export_bytes(self, format_of(file), View(particle))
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
    rho: float = Settings.rho,
    eta: float = Settings.eta,
    lam: float = Settings.lam,
    n_particles: int = Settings.n_particles,
    hyper: Hyper | None = None,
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
    covariates: ArrayLike | None = None,
    search: str = Settings.search,
) -> Fit:
    """Find the most probable ways to cluster areas by level and by trend.

    The model is y[i,t] ~ Normal(α[i] + β[i]·x[t], σ²), with x the standardised time. α and β each
    have a partition into connected clusters, and are spatially smoothed inside each cluster.

    Args:
        y: (N, T) values, NaN where missing. An area with fewer than three is left out.
        adjacency: (N, N), dense or scipy sparse, symmetric, positive for neighbours.
        times: (T,) rising times, evenly spaced by default.
        rho: how strongly neighbours in a cluster are smoothed, from 0 to 0.999.
        eta: the prior's liking for more clusters.
        lam: flattens the weights, which are proportional to exp(log posterior / lam).
        n_particles: how many distinct particles to find.
        hyper: the prior variances; estimated from the data by default.
        prior: "ewens" (the paper's), "uniform" or "border" (compact regions).
        shared_partition: use one partition for both level and trend.
        effort: "quick", "default" or "thorough".
        seed: the same inputs and seed give the same fit.
        kappa: the border prior's cost for each neighbour pair in different clusters.
        likelihood: "gaussian"; or "negative_binomial" or "poisson" for counts in `y`, with mean
            exposure·exp(α + βx).
        exposure: (N,) or (N, T) size or population of each area, for counts.
        level_detail: divides a₁; more detail gives more level clusters.
        trend_detail: divides b₁ likewise.
        period_effects: add a term for each period, common to all areas, for seasons and shocks.
        degree: 1 for straight trends, 2 for curved ones.
        covariates: (N, K) or (N, T, K), with effects common to all areas. α is then the level at
            their mean values.
        search: "deep"; or "paper" for the paper's particle optimisation, which ignores `effort`.
            There `lam` also parts the particles, and copies are reported once.

    Raises:
        InputError: a setting or an array is not valid.
    """
    settings = _settings_among(locals())
    found = run_fit(y, adjacency, settings, times=times, exposure=exposure, covariates=covariates)
    values = settings.to_dict() | {"covariates": list(range(found.covariates.shape[-1]))}
    return _public_fit(replace(found, preset=preset_of(values, _advice(found, settings))))


def log_posterior(
    y: ArrayLike,
    adjacency: Any,
    alpha_labels: ArrayLike,
    beta_labels: ArrayLike,
    hyper: Hyper,
    rho: float = Settings.rho,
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
    covariates: ArrayLike | None = None,
) -> float:
    """The log posterior of one particle, on the scale of `Particle.log_posterior`.

    Labels may be any numbers or strings, and each cluster must be connected. The other arguments
    are those of `fit`. Values are comparable only at equal data, settings and hyperparameters.
    The dispersion and the effects of periods and covariates are estimated given this particle.
    """
    settings = _settings_among(locals())
    if settings.hyper is None:
        raise InputError("hyper must be a partopt.Hyper, such as fit.hyper; got None.")
    inputs = checked_inputs(y, adjacency, times, exposure, settings, covariates)
    model = likelihood_of(inputs, settings)
    partitions = given_partitions(inputs, model, alpha_labels, beta_labels, may_cut=False)
    hyper = hyper_for(settings.coefficients, settings.hyper)
    return model.given(hyper, partitions).log_posterior(hyper, partitions)


def read_table(
    areas: "GeoDataFrame",
    table: "Tables | None" = None,
    *,
    title: str = UNTITLED,
    places: "GeoDataFrame | None" = None,
    **choices: Any,
) -> "Reading":
    """Join counts or incidents to areas. The result has `.dataset`, `.report` and `.choices`.

    `table` is long, wide, or a row for each incident (it may be a GeoDataFrame of points); leave
    it out if `areas` has a column for each period. Columns are guessed, and keywords such as
    `id`, `period_column`, `value_column` or `measure` overrule the guesses. A list or dict of
    tables is read as one; a dict's keys may name their periods. `places` are polygons, such as
    neighbourhoods, whose names label the maps and the areas; `place_column` does so from a column.
    """
    from partopt.reader.frames import read_frames

    return read_frames(areas, table, title, places, **choices)


def fit_table(
    areas: "GeoDataFrame",
    table: "Tables | None" = None,
    *,
    recommended: bool = False,
    periods: tuple[object, object] | None = None,
    neighbours: str = Scope.neighbours,
    covariates: Sequence[str] = (),
    **options: Any,
) -> DatasetFit:
    """Read as `read_table` does, then fit. Keywords are those of `read_table` and `partopt.fit`.

    What the report would flag, such as dropped rows or missing cells, comes as one warning.
    """
    given = {name: options.pop(name) for name in SETTINGS if name in options}
    Settings(**given)  # a wrong setting is refused before the tables are read
    options.setdefault("covariate_columns", covariates)
    reading = read_table(areas, table, **options)
    flagged = [finding.text for finding in reading.report.all_findings() if finding.warning]
    if flagged:
        warnings.warn("\n".join(flagged), stacklevel=2)
    given |= {"periods": periods, "neighbours": neighbours, "covariates": covariates}
    settings, scope = checked_choices(reading.dataset, given | {RECOMMENDED: recommended})
    record = fit_dataset(reading.dataset, settings, scope)
    return DatasetFit(record.dataset, record.scope, _public_fit(record.fit), record.transform)


def recommend(dataset: Dataset, periods: tuple[object, object] | None = None) -> Recommendation:
    """The model that suits a dataset, such as `read_table(...).dataset`, and why.

    Pass the result's `.settings` to `fit_table` as keywords.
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
    inputs = checked_inputs(y, arguments["adjacency"], arguments.get("times"), exposure, model)
    return _advice(inputs, model)


def _advice(data: Inputs | FitRecord, settings: Settings) -> Recommendation:
    exposure = data.exposure if settings.likelihood_entry.takes_counts else None
    return recommendation(data.y, data.times, exposure)


def _public_fit(record: FitRecord) -> Fit:
    return Fit(**{field.name: getattr(record, field.name) for field in fields(record)})
