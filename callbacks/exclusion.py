"""The button in an area's panel that excludes it, and what the controls of exclusion offer."""

from typing import Any

from partopt.analysis.places import area_titles
from partopt.datasets.dataset import Dataset
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord, Scope
from partopt.fitting.exclusion import POPULATION, columns_of
from partopt.fitting.settings import SCOPE_SETTINGS

NOTHING_EXCLUDED = {
    name: SCOPE_SETTINGS[name].json_default
    for name in ("exclude", "exclude_where", "min_population")
}


def button(result: DatasetFitRecord, area: int) -> tuple[str, bool]:
    """Its label, and whether it is hidden."""
    if result.dataset.ids[area] in result.scope.exclude:
        return "Include this area again", False
    # An area that a rule excludes comes back only when the rule is removed.
    return "Exclude this area", not result.fit.fitted[area]


def toggled(settings: dict[str, Any], result: DatasetFitRecord, row: int | None) -> dict[str, Any]:
    """The change that the button makes. The form may hold newer exclusions than the fit on show."""
    if row is None or not 0 <= row < len(result.dataset.ids):
        raise InputError("Choose an area on a map first.")
    area = result.dataset.ids[row]
    others = [one for one in settings["exclude"] if one != area]
    return {"exclude": others if area in result.scope.exclude else [*others, area]}


def offers(dataset: Dataset, scope: Scope) -> dict[str, Any]:
    """What `exclusion.js` puts in the controls."""
    columns, titles = columns_of(dataset), area_titles(dataset)
    chosen = set(scope.exclude)
    rules = [f"place = {place}" for place in sorted(set(dataset.places) - {""})]
    return {
        "count": len(scope.excluded_rows),
        "chosen": [
            {"value": area, "label": title}
            for area, title in zip(dataset.ids, titles, strict=True)
            if area in chosen
        ],
        "rules": rules,
        "columns": list(columns),
        "hasPopulation": POPULATION in columns,
    }
