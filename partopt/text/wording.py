"""A fit's settings and method in words, for captions, comparisons and reports."""

from partopt.analysis.estimates.posterior import alternative, particle_of, sample_of
from partopt.fitting.dataset_fit import DatasetFitRecord, json_form
from partopt.fitting.records import FitRecord
from partopt.fitting.sample import Sample
from partopt.fitting.setting_types import LEARNED
from partopt.fitting.settings import ALL_SETTINGS, phrases
from partopt.formatting import counted, format_share
from partopt.sampling.regions import SURE
from partopt.text.citation import CITATION, made_with


def described_settings(result: DatasetFitRecord) -> dict[str, str]:
    """Every setting under the name that the page gives it."""
    values = json_form(result.fit.settings, result.scope)
    texts = {setting.title: setting.text(values[name]) for name, setting in ALL_SETTINGS.items()}
    if values["rho"] == LEARNED:
        texts[ALL_SETTINGS["rho"].title] = f"{shown_rho(result.fit):g} ({LEARNED})"
    return texts


def shown_rho(fit: FitRecord) -> float:
    """A learned ρ, rounded to the slider's steps unless it lies beyond the slider's end."""
    return round(fit.rho, 2 if fit.rho < 0.99 else 3)


def settings_line(result: DatasetFitRecord) -> str:
    """The settings that bear on this fit, short enough for a caption."""
    line = ", ".join(phrases(json_form(result.fit.settings, result.scope)))
    return line.replace(f"ρ {LEARNED}", f"ρ = {shown_rho(result.fit):g} ({LEARNED})")


def particle_name(particle: int | None) -> str:
    if particle is None:
        return "Average"
    return (
        f"Alternative {alternative(particle) + 1}" if particle < 0 else f"Particle {particle + 1}"
    )


def rough_share(fit: FitRecord, particle: int) -> str:
    """An alternative's. Chains seldom cross between alternatives, so only long ones pin it down."""
    sample = sample_of(fit)
    hedge = "about" if sample.settled and sample.effort == "thorough" else "very roughly"
    return f"{hedge} {particle_of(fit, particle).weight:.0%}"


def particle_line(result: DatasetFitRecord, particle: int | None) -> str:
    particles = result.fit.particles
    if particle is None and result.fit.posterior:
        return "Average over all clusterings, each by its probability"
    if particle is None:
        return f"Weighted average of {counted(len(particles), 'particle')}"
    chosen = particle_of(result.fit, particle)
    if particle < 0:
        count = len(sample_of(result.fit).alternatives)
        share = f"stands for {rough_share(result.fit, particle)} of the posterior"
    else:
        count, share = len(particles), f"weight {format_share(chosen.weight)}"
    return (
        f"{particle_name(particle)} of {count}: {share}, "
        f"{counted(chosen.n_alpha_clusters, 'level cluster')}, "
        f"{counted(chosen.n_beta_clusters, 'trend cluster')}"
    )


def methods_paragraph(result: DatasetFitRecord) -> str:
    fit, dataset = result.fit, result.dataset
    hyper = fit.hyper
    model = fit.settings.likelihood_entry.method.format(
        unit=dataset.measure.unit, shape="line" if fit.settings.degree == 1 else "parabola"
    )
    shared = ["an effect for each period"] * fit.settings.period_effects
    shared += [f"an effect of {name}" for name in result.scope.covariates]
    common = f" All areas share {' and '.join(shared)}." * bool(shared)
    if fit.settings.drift:
        common += (
            " Each area also drifts about its line, by a random walk and a first-order "
            "autoregression whose variances were estimated from the data."
        )
    if fit.learned_periods:
        common += f" The variances and ρ were learned on the first {fit.learned_periods} periods."
    missing = ""
    if fit.incomplete.any():
        missing = (
            f" Values were missing in {counted(int(fit.incomplete.sum()), 'area')}; "
            f"{int(fit.left_out.sum()):,} of those had fewer than three and were left out."
        )
    if fit.excluded_rows:
        missing += f" The fit excludes {counted(len(fit.excluded_rows), 'area')}, by choice."
    return (
        f"The data cover {counted(len(dataset.ids), 'area')} and "
        f"{counted(len(result.periods), 'period')}, {' to '.join(result.scope.periods)}.{missing} "
        f"{model}, with a level and a trend.{common} "
        "Levels and trends vary smoothly inside connected "
        "clusters of areas (a conditional autoregressive prior) and may jump between clusters. "
        f"Particle optimisation kept the {counted(len(fit.particles), 'most probable clustering')} "
        f"that the search found. Settings: {settings_line(result)}. Hyperparameters used: "
        f"a₁ = {hyper.a1:.4g}, a₂ = {hyper.a2:.4g}, b₁ = {hyper.b1:.4g}, b₂ = {hyper.b2:.4g}, "
        f"ν = {hyper.nu_sigma:.4g}, λσ = {hyper.lambda_sigma:.4g}. "
        f"{fit.diagnostics} Changes and forecasts come from each area's smoothed path under a "
        "model with drift, estimated given the best clustering. "
        f"{_sampling_sentence(fit.posterior)}The fit was made with {made_with(fit)}. "
        f"The method is from {CITATION}."
    )


def _sampling_sentence(sample: Sample | None) -> str:
    if sample is None:
        return ""
    sure = (
        "The hyperparameters were held, so the sure borders are given these settings."
        if sample.given_settings
        else "The sure borders and outliers come from chains that also draw ρ and the variances "
        "within clusters, under the border prior, so they do not depend on those settings. A sure "
        f"border has a chance of at least {SURE:.0%} and lies between regions of 3 or more areas."
    )
    error = f", and the largest standard error of a chance is {sample.largest_error:.2f}"
    return (
        "The alternatives and the average come from Markov chains over the clusterings "
        f"({sample.effort} effort, seed {sample.seed}). Independent chains' borders overlap by "
        f"{sample.agreement:.2f}{error * (not sample.given_settings)}, so the sample has "
        f"{'settled' if sample.settled else 'not settled'}. {sure} "
    )
