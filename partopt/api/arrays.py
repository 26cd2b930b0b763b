"""The public functions that take arrays."""

from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from partopt.errors import InputError
from partopt.fitting.inputs import Inputs, as_floats, checked_inputs
from partopt.fitting.presets import RECOMMENDED, RECOMMENDED_SWITCH, preset_of, with_recommended
from partopt.fitting.progress_line import progress_line
from partopt.fitting.recommendation import Recommendation, recommendation
from partopt.fitting.records import FitRecord
from partopt.fitting.run import given_partitions, likelihood_of, run_fit
from partopt.fitting.settings import SETTINGS, Settings
from partopt.model.types import Hyper
from partopt.results.arrays import Fit, public_fit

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
    progress: bool = True,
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
        progress: in a notebook or a terminal, show how far a long fit has come.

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
    with progress_line(progress) as monitor:
        found = run_fit(
            y,
            adjacency,
            settings,
            times=times,
            exposure=exposure,
            covariates=covariates,
            exclude=exclude,
            monitor=monitor,
        )
    values = settings.to_dict() | {"covariates": list(range(found.covariates.shape[-1]))}
    return public_fit(replace(found, preset=preset_of(values, _advice(found, settings))))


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
