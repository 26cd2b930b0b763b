"""Everything that differs between two fits, and the names that this gives them."""

from collections.abc import Callable
from typing import Any

from partopt.analysis.comparison.models import used_values
from partopt.analysis.comparison.sweep import varied_settings
from partopt.analysis.places import area_noun, subject
from partopt.fitting.dataset_fit import DatasetFitRecord, json_form
from partopt.fitting.setting_types import LEARNED, Hyperparameters, Names, PeriodRange
from partopt.fitting.settings import ALL_SETTINGS
from partopt.formatting import counted, format_number
from partopt.text.changes import capitalised, period_span
from partopt.text.citation import version_of
from partopt.text.wording import described_settings, shown_rho

Table = list[tuple[str, ...]]  # the header, if it has one, and then the rows

UNNAMED = ("other fit", "this fit")
# By the names of `used_values`.
VALUE_TITLES = {
    "rho": "ρ used",
    **Hyperparameters.PARTS,
    "g1": "Curvature within, g₁",
    "g2": "Curvature between, g₂",
    "dispersion": "Dispersion, k",
    "drift_walk": "Slow drift, variance",
    "drift_fast": "Fast drift, variance",
    "drift_memory": "Fast drift, periods",
    "drift_season": "Own season, variance",
    "drift_taper": "Drift's taper with counts",
}
_MOST_PHRASES = 2


def differences(first: DatasetFitRecord, second: DatasetFitRecord) -> Table:
    """Rows of a name and its value in each fit: what was chosen, and what followed from that."""
    versions = version_of(first.fit), version_of(second.fit)
    rows = [*changed_settings(first, second), *changed_values(first, second)]
    return rows + [("PartOpt version", *versions)] * (versions[0] != versions[1])


def contrast_line(other: DatasetFitRecord, shown: DatasetFitRecord) -> str:
    """For a figure. The values used are left out where the data or many settings differ."""
    rows = changed_settings(other, shown)
    if len(rows) <= _MOST_PHRASES and other.dataset.fingerprint == shown.dataset.fingerprint:
        rows = differences(other, shown)
    found = "; ".join("{}: {} → {}".format(*row) for row in rows)
    return f"From the other fit to this. {found or 'The settings are the same'}"


def changed_settings(first: DatasetFitRecord, second: DatasetFitRecord) -> Table:
    fits, rows = (first, second), Table()
    if first.dataset.title != second.dataset.title:
        rows.append(("Dataset", first.dataset.title, second.dataset.title))
    elif first.dataset.fingerprint != second.dataset.fingerprint:
        rows.append(("Version of the data", *map(_data_version, fits)))
    forms = [json_form(one.fit.settings, one.scope) for one in fits]
    for name in varied_settings(fits):
        setting = ALL_SETTINGS[name]
        before, after = (described_settings(one)[setting.title] for one in fits)
        if before == after and isinstance(setting, Names):  # long lists are only counted
            old, new = (set(form[name]) for form in forms)
            after += f", {len(new - old):,} of them others"
        if before != after:  # else they are given hyperparameters, which `changed_values` lists
            rows.append((setting.title, before, after))
    return rows


def changed_values(first: DatasetFitRecord, second: DatasetFitRecord) -> Table:
    """The values used. One that was given is among the settings, unless it is a hyperparameter."""
    before, after = used_values(first.fit), used_values(second.fit)
    if first.fit.settings.rho != LEARNED or second.fit.settings.rho != LEARNED:
        del before["rho"], after["rho"]
    rows = Table()
    for name, title in VALUE_TITLES.items():
        old, new = before.get(name), after.get(name)
        writers: list[Callable[[Any], str]] = [format_number, "{:.6g}".format]
        texts = ((write(old), write(new)) for write in writers[: 1 if None in (old, new) else 2])
        if shown := next((pair for pair in texts if pair[0] != pair[1]), None):
            rows.append((title, *shown))
    return rows


def _data_version(result: DatasetFitRecord) -> str:
    dataset = result.dataset
    return f"up to {dataset.periods[-1]} ({dataset.fingerprint[:6]})"


def fit_names(other: DatasetFitRecord, shown: DatasetFitRecord) -> tuple[str, str]:
    """Each fit by what sets it apart: its data or, failing that, its settings."""
    return data_names(other, shown) or _setting_names(other, shown) or UNNAMED


def data_names(other: DatasetFitRecord, shown: DatasetFitRecord) -> tuple[str, str] | None:
    """What each fit counts, or in what areas, or else its dataset's title."""
    first, second = other.dataset, shown.dataset
    if first.fingerprint == second.fingerprint:
        return None
    subjects, nouns = (subject(first), subject(second)), (area_noun(first), area_noun(second))
    candidates = [subjects, (first.title, second.title)]
    if nouns[0] != nouns[1] and "area" not in nouns:
        what = [f"{one} in " * (subjects[0] != subjects[1]) for one in subjects]
        candidates.insert(0, (f"{what[0]}{nouns[0]}s", f"{what[1]}{nouns[1]}s"))
    vague = {"events", "incidents", "the rate"}
    return next((two for two in candidates if two[0] != two[1] and not vague & set(two)), None)


def _setting_names(other: DatasetFitRecord, shown: DatasetFitRecord) -> tuple[str, str] | None:
    fits = (other, shown)
    forms = [json_form(one.fit.settings, one.scope) for one in fits]
    varied = [name for name in varied_settings(fits) if all(map(ALL_SETTINGS[name].applies, forms))]
    presets = [one.fit.preset for one in fits]
    by_preset = len(varied) > _MOST_PHRASES and len({one and one.name for one in presets}) > 1
    names = []
    for one, form, preset in zip(fits, forms, presets, strict=True):
        own, parts = varied, []
        if by_preset and preset:  # its name stands for all the settings that it has left alone
            own = [name for name in varied if form[name] != preset.settings.get(name)]
            parts = [preset.name.title()]
        parts += [setting_phrase(one, name) for name in own[:_MOST_PHRASES]]
        more = len(own[_MOST_PHRASES:])
        names.append(", ".join(parts) + f" and {counted(more, 'more setting')}" * bool(more))
    return (names[0], names[1]) if names[0] != names[1] else None


def setting_phrase(result: DatasetFitRecord, name: str) -> str:
    """Such as "ρ = 0.5". It is never empty, even for a value that usually goes without saying."""
    setting, value = ALL_SETTINGS[name], json_form(result.fit.settings, result.scope)[name]
    if name == "rho" and value == LEARNED:
        return f"ρ = {shown_rho(result.fit):g} ({LEARNED})"
    if isinstance(setting, PeriodRange):
        return period_span(result.scope.periods)
    return setting.phrase(value) or f"{setting.label.lower()}: {setting.text(value)}"


def as_title(name: str) -> str:
    """With a capital, unless it starts with a symbol such as ρ."""
    return capitalised(name) if name[:1].isascii() else name
