"""The public functions on arrays."""

from typing import Any

from numpy.typing import ArrayLike

from partopt.errors import InputError
from partopt.fitting import given_partitions, likelihood_of, run_fit
from partopt.inputs import checked_inputs
from partopt.model.types import Hyper
from partopt.results import Fit
from partopt.settings import Settings


def fit(
    y: ArrayLike,
    adjacency: Any,
    times: ArrayLike | None = None,
    rho: float = 0.9,
    eta: float = 1.0,
    lam: float = 100.0,
    n_particles: int = 20,
    hyper: Hyper | None = None,
    prior: str = "ewens",
    shared_partition: bool = False,
    effort: str = "default",
    seed: int = 0,
    *,
    kappa: float = 1.5,
    likelihood: str = "gaussian",
    exposure: ArrayLike | None = None,
    level_detail: float = 1.0,
    trend_detail: float = 1.0,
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
        likelihood: "gaussian", or "poisson" for counts in `y` with mean exposure·exp(α + βx).
        exposure: (N,) size or population of each area, for the Poisson likelihood.
        level_detail: divides a₁; more detail gives more level clusters.
        trend_detail: divides b₁ likewise.

    Raises:
        InputError: a setting or an array is not valid.
    """
    settings = Settings(
        rho=rho,
        eta=eta,
        lam=lam,
        n_particles=n_particles,
        hyper=hyper,
        prior=prior,
        kappa=kappa,
        shared_partition=shared_partition,
        likelihood=likelihood,
        level_detail=level_detail,
        trend_detail=trend_detail,
        effort=effort,
        seed=seed,
    )
    return run_fit(y, adjacency, settings, times=times, exposure=exposure)


def log_posterior(
    y: ArrayLike,
    adjacency: Any,
    alpha_labels: ArrayLike,
    beta_labels: ArrayLike,
    hyper: Hyper,
    rho: float = 0.9,
    eta: float = 1.0,
    *,
    times: ArrayLike | None = None,
    prior: str = "ewens",
    kappa: float = 1.5,
    shared_partition: bool = False,
    likelihood: str = "gaussian",
    exposure: ArrayLike | None = None,
) -> float:
    """The log posterior of one particle, on the scale of `Particle.log_posterior`.

    Labels may be any numbers or strings, and each cluster must be connected. The other arguments
    are those of `fit`. Values are comparable only at equal data, settings and hyperparameters.
    """
    settings = Settings(
        rho=rho,
        eta=eta,
        hyper=hyper,
        prior=prior,
        kappa=kappa,
        shared_partition=shared_partition,
        likelihood=likelihood,
    )
    if settings.hyper is None:
        raise InputError("hyper must be a partopt.Hyper, such as fit.hyper; got None.")
    inputs = checked_inputs(y, adjacency, times, exposure, likelihood)
    model = likelihood_of(inputs, settings)
    partitions = given_partitions(inputs, model, alpha_labels, beta_labels, may_cut=False)
    return model.log_posterior(settings.hyper, partitions)
