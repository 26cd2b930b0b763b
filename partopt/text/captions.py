"""What a figure's panels are called, and what its caption says of their lines and marks."""

from collections.abc import Sequence

from partopt.analysis.comparison.differences import changed_areas, usual_reference
from partopt.analysis.comparison.sweep import varied_settings
from partopt.analysis.estimates.posterior import labels_of, particle_of
from partopt.analysis.places import area_noun, place_of
from partopt.fitting.dataset_fit import DatasetFitRecord, json_form
from partopt.fitting.records import FitRecord
from partopt.fitting.settings import ALL_SETTINGS, phrases
from partopt.formatting import counted, format_share
from partopt.text.contrasts import as_title, setting_phrase
from partopt.text.differences import reference_name
from partopt.text.wording import particle_name, rough_share


def sentence(text: str) -> str:
    text = text.strip()
    return text if text.endswith((".", "!", "?")) else f"{text}."


def panel_name(fit: FitRecord, particle: int | None) -> str:
    name = particle_name(particle)
    if particle is None or particle < 0:
        return name
    return f"{name} ({format_share(particle_of(fit, particle).weight)})"


def panel_detail(result: DatasetFitRecord, particle: int | None, side: str) -> str:
    """How this particle's clusters differ from the best one's, or the first alternative's."""
    fit, reference = result.fit, usual_reference(particle)
    if particle is None:
        return ""
    if particle == reference:
        return counted(int(labels_of(fit, particle, side).max()) + 1, "cluster")
    if not (areas := changed_areas(fit, particle, reference, side)):
        return "The same clusters"
    places = {place_of(result.dataset, area) for area in areas}
    how_many = counted(len(areas), area_noun(result.dataset))
    return f"Differs in {places.pop() if len(places) == 1 else how_many}"


def grid_line(fit: FitRecord, particles: Sequence[int | None]) -> str:
    n_particles = sum(particle is not None and particle >= 0 for particle in particles)
    parts = [f"{n_particles} of {counted(len(fit.particles), 'particle')}, with their weights"]
    parts *= bool(n_particles)
    parts += [
        f"{particle_name(particle)} stands for {rough_share(fit, particle)} of the posterior"
        for particle in particles
        if particle is not None and particle < 0
    ]
    return "; ".join(parts)


def changed_key(reference: int | None, in_grey: bool) -> str:
    """`reference` is None where particles and alternatives stand together."""
    than = reference_name(reference or 0)
    than += " or, for an alternative, the first one" * (reference is None)
    return (
        f"{'Diamonds' if in_grey else 'Magenta outlines'}: areas in another cluster than in {than}."
    )


def paper_key(fits: Sequence[DatasetFitRecord], n_marked: int) -> str:
    """The particles are near copies of each other, so few marks are no sign of certainty."""
    first, noun = fits[0].fit, area_noun(fits[0].dataset)
    among = f"the {len(first.particles):,} particles" if len(fits) == 1 else "that fit's particles"
    marks = f"No {noun}'s cluster differs across {among}."
    if n_marked:
        which = f"the {counted(n_marked, noun)}" if len(fits) == 1 else f"the {noun}s"
        marks = f"Diamonds mark {which} whose cluster differs across {among}."
    if all(len(one.fit.particles) == 1 for one in fits):
        marks = "With one particle, nothing can be marked as differing."
    doubtful = [one.fit.diagnostics for one in fits if not one.fit.diagnostics.runs_agree]
    runs = repr(doubtful[0]) if doubtful else ""
    if doubtful and len(fits) > 1:
        runs = f"Independent runs did not confirm {len(doubtful)} of these {len(fits)} fits."
    return (
        f"Thick black lines are one particle's cluster borders, not sure borders. {marks} "
        "Particles tend to be near copies of each other, so other borders may be doubtful too. "
        f"{runs}"
    ).strip()


def model_unit(result: DatasetFitRecord, side: str, layer: str) -> str:
    if side == "trend":
        return "β, per SD of time"
    is_log = result.fit.settings.likelihood_entry.takes_counts and layer == "mean"
    return f"α, the {'log' if is_log else 'transformed'} rate"


def run_names(runs: Sequence[DatasetFitRecord]) -> list[str]:
    """Each run by the settings in which the runs differ, such as "ρ = 0.5"."""
    forms = [json_form(run.fit.settings, run.scope) for run in runs]
    varied = varied_settings(runs)
    titled = len({run.dataset.title for run in runs}) > 1
    names = []
    for run, form in zip(runs, forms, strict=True):
        parts = [run.dataset.title] * titled
        parts += [setting_phrase(run, name) for name in varied if ALL_SETTINGS[name].applies(form)]
        names.append(", ".join(parts))
    if len(set(names)) < len(names) or not all(names):
        return [f"Run {k}{': ' * bool(name)}{name}" for k, name in enumerate(names, 1)]
    return [*map(as_title, names)]


def shared_settings(runs: Sequence[DatasetFitRecord]) -> str:
    each = [phrases(json_form(run.fit.settings, run.scope)) for run in runs]
    return ", ".join(phrase for phrase in each[0] if all(phrase in other for other in each))


def runs_line(runs: Sequence[DatasetFitRecord]) -> str:
    return f"The best particle of each of {counted(len(runs), 'run')}"


def runs_key(runs: Sequence[DatasetFitRecord]) -> str:
    thin = "Thin lines are each run's cluster borders, and each is only one possibility."
    bold = (
        " Bold lines are sure borders and dashed outlines outliers, in the runs that were checked."
    )
    return thin + bold * any(run.fit.posterior for run in runs)
