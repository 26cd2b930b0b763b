"""A fit's settings and method in words, for captions, comparisons and reports."""

from partopt.analysis.units import counted
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.fitting.settings import PUBLISHED_HYPER

CITATION = (
    "Balocchi, Deshpande, George and Jensen, Crime in Philadelphia: Bayesian Clustering with "
    "Particle Optimization, arXiv:1912.00111"
)
_PRIORS = {"ewens": "Ewens–Pitman", "uniform": "uniform", "border": "compact regions"}


def described_settings(result: DatasetFitRecord) -> dict[str, str]:
    """Every setting under the name that the page gives it."""
    settings = result.fit.settings
    source = "published" if settings.hyper == PUBLISHED_HYPER else "given"
    return {
        "Periods": " to ".join(result.scope.periods),
        "Neighbours": result.scope.neighbours,
        "Smoothing ρ": f"{settings.rho:g}",
        "Clusters η": f"{settings.eta:g}",
        "Diversity λ": f"{settings.lam:g}",
        "Particles L": str(settings.n_particles),
        "Level detail": f"{settings.level_detail:g}",
        "Trend detail": f"{settings.trend_detail:g}",
        "Prior": _PRIORS[settings.prior],
        "Border cost κ": f"{settings.kappa:g}",
        "Shared partition": "yes" if settings.shared_partition else "no",
        "Likelihood": settings.likelihood.capitalize(),
        "Hyperparameters": "automatic" if settings.hyper is None else source,
        "Effort": settings.effort,
        "Seed": str(settings.seed),
    }


def settings_line(result: DatasetFitRecord) -> str:
    """The settings that bear on this fit, short enough for a caption."""
    settings, named = result.fit.settings, described_settings(result)
    parts = [
        f"ρ = {settings.rho:g}, η = {settings.eta:g}, λ = {settings.lam:g}, "
        f"L = {settings.n_particles}",
        f"{named['Likelihood']} likelihood",
        f"{named['Prior']} prior" + f" (κ = {settings.kappa:g})" * (settings.prior == "border"),
        *["shared partition"] * settings.shared_partition,
        f"{named['Hyperparameters']} hyperparameters",
    ]
    if (settings.level_detail, settings.trend_detail) != (1, 1):
        parts.append(f"detail {settings.level_detail:g} (level), {settings.trend_detail:g} (trend)")
    parts += [f"{result.scope.neighbours} neighbours", f"{settings.effort} effort"]
    return "; ".join([*parts, f"seed {settings.seed}"])


def particle_line(result: DatasetFitRecord, particle: int | None) -> str:
    particles = result.fit.particles
    if particle is None:
        return f"Weighted average of {counted(len(particles), 'particle')}"
    chosen = particles[particle]
    return (
        f"Particle {particle + 1} of {len(particles)}: weight {chosen.weight:.1%}, "
        f"{counted(chosen.n_alpha_clusters, 'level cluster')}, "
        f"{counted(chosen.n_beta_clusters, 'trend cluster')}"
    )


def methods_paragraph(result: DatasetFitRecord) -> str:
    fit, dataset = result.fit, result.dataset
    hyper = fit.hyper
    if fit.settings.likelihood == "poisson":
        model = (
            "Each area's counts were modelled as Poisson, with a log rate that is a line in time"
        )
    else:
        model = (
            f"Each area's values ({dataset.measure.unit}) were transformed by the inverse "
            "hyperbolic sine and modelled as a line in time"
        )
    missing = ""
    if fit.incomplete.any():
        missing = (
            f" Values were missing in {counted(int(fit.incomplete.sum()), 'area')}; "
            f"{int(fit.left_out.sum()):,} of those had fewer than three and were left out."
        )
    return (
        f"The data cover {counted(len(dataset.ids), 'area')} and "
        f"{counted(len(result.periods), 'period')}, {' to '.join(result.scope.periods)}.{missing} "
        f"{model}, with a level and a trend. Levels and trends vary smoothly inside connected "
        "clusters of areas (a conditional autoregressive prior) and may jump between clusters. "
        f"Particle optimisation kept the {counted(len(fit.particles), 'most probable clustering')} "
        f"that the search found. Settings: {settings_line(result)}. Hyperparameters used: "
        f"a₁ = {hyper.a1:.4g}, a₂ = {hyper.a2:.4g}, b₁ = {hyper.b1:.4g}, b₂ = {hyper.b2:.4g}, "
        f"ν = {hyper.nu_sigma:.4g}, λσ = {hyper.lambda_sigma:.4g}. "
        f"In the search, {fit.diagnostics} "
        f"The method is from {CITATION}."
    )
