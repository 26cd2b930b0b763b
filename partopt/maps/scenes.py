"""What a view puts on its two maps: one fit, that fit against another, or a sweep's borders."""

from dataclasses import dataclass, replace

import numpy as np

from partopt.analysis.comparison.compare import border_changes
from partopt.analysis.comparison.differences import changed_areas, usual_reference
from partopt.analysis.comparison.sweep import border_shares
from partopt.analysis.estimates.borders import cluster_lines, evidence_lines
from partopt.analysis.estimates.posterior import SIDES
from partopt.analysis.estimates.spans import matching
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.maps.geometry import map_geometry
from partopt.maps.layers import layer
from partopt.maps.panels import Panel
from partopt.maps.view import View
from partopt.numerics.arrays import Floats
from partopt.text.borders import border_key, plain_lines
from partopt.text.comparison import change_words, changed_settings, fit_names, varied_settings
from partopt.text.differences import reference_name
from partopt.text.wording import particle_line


@dataclass(frozen=True, eq=False)
class Map:
    result: DatasetFitRecord
    panel: Panel
    lines: dict[str, Floats]  # for each kind of line in `drawing.py`, a strength for each edge


@dataclass(frozen=True)
class Scene:
    maps: tuple[Map, ...]
    subtitle: str
    key: str  # what the lines mean


def scene(result: DatasetFitRecord, view: View) -> Scene:
    if len(view.others) != len(view.other_ids):
        raise InputError("The fits named by compare or sweep have not been opened.")
    if view.sweep:
        return _sweep(result, view)
    if not view.compare:
        return _with_changed_areas(_one_fit(result, view), view.particle)
    (other,) = view.others
    # As on the page, fits of different areas are not set side by side.
    if view.show in SIDES and other.dataset.ids == result.dataset.ids:
        return side_by_side(result, other, view)
    return _changed_borders(result, other, view)


def _one_fit(result: DatasetFitRecord, view: View) -> Scene:
    shown = layer(result, view.layer, view.particle, view.period)
    maps = tuple(_map(result, getattr(shown, side), view.particle, side) for side in SIDES)
    key = border_key(result, plain_lines(view.particle))
    if view.particle is None and view.layer == "clusters":
        key += " Colours are the best particle's clusters."
    return Scene(maps, particle_line(result, view.particle), key)


def _map(result: DatasetFitRecord, panel: Panel, particle: int | None, side: str) -> Map:
    pairs = map_geometry(result.dataset).edge_areas
    lines = {"border": cluster_lines(result.fit, particle, side, pairs)}
    for kind, edges in evidence_lines(result, side, pairs).items():
        lines[kind] = edges.astype(np.float64)
    return Map(result, panel, lines)


def _with_changed_areas(shown: Scene, particle: int | None) -> Scene:
    """Outline the areas whose cluster differs from the best particle or the first alternative."""
    reference, maps = usual_reference(particle), []
    for side, one in zip(SIDES, shown.maps, strict=True):
        changed = changed_areas(one.result.fit, particle, reference, side)
        first, second = np.isin(map_geometry(one.result.dataset).edge_areas, changed).T
        maps.append(replace(one, lines=one.lines | {"changed": 1.0 * (first != second)}))
    if not any(one.lines["changed"].any() for one in maps):
        return shown
    key = f"Magenta outlines: areas in another cluster than in {reference_name(reference)}."
    return Scene(tuple(maps), shown.subtitle, f"{key} {shown.key}")


def _sweep(result: DatasetFitRecord, view: View) -> Scene:
    if any(run.dataset.ids != result.dataset.ids for run in view.others):
        raise InputError("The fits of a sweep must be of the same areas as the fit exported.")
    pairs = map_geometry(result.dataset).edge_areas
    maps = tuple(
        replace(one, lines=one.lines | {"border": border_shares(view.others, side, pairs)})
        for side, one in zip(SIDES, _one_fit(result, view).maps, strict=True)
    )
    varied = varied_settings(view.others)
    subtitle = f"Borders in {counted(len(view.others), 'run')}"
    subtitle += f" that differ in: {', '.join(varied)}" * bool(varied)
    key = border_key(result, "the runs' cluster borders, fainter where fewer runs have them")
    return Scene(maps, subtitle, key)


def side_by_side(result: DatasetFitRecord, other: DatasetFitRecord, view: View) -> Scene:
    """One map of the view's layer for both fits. It shows their averages, as the tables do."""
    other = matching(other, result)
    fits, panels = (other, result), []
    for each, name in zip(fits, fit_names(other, result), strict=True):
        period = view.period if view.period in each.dataset.periods else None
        panel = getattr(layer(each, view.layer, None, period), view.show)
        panels.append(replace(panel, title=f"{panel.title}, {name}"))
    scale = panels[0].scale
    is_rate = panels[1].unit == result.dataset.measure.unit
    if scale.refit and (not is_rate or other.dataset.measure.kind == result.dataset.measure.kind):
        both = scale.refit(np.concatenate([panel.values for panel in panels]))
        scale = replace(both, write=scale.write)
        panels = [replace(one, scale=scale, shades=scale.shades(one.values)) for one in panels]
    maps = tuple(_map(each, one, 0, view.show) for each, one in zip(fits, panels, strict=True))
    key = (
        "Thin lines are the cluster borders of each fit's best particle. Bold lines are its sure "
        "borders and dashed outlines its outliers, if it has any."
    )
    return Scene(maps, _against(result, other), key)


def _changed_borders(result: DatasetFitRecord, other: DatasetFitRecord, view: View) -> Scene:
    pairs, maps = map_geometry(result.dataset).edge_areas, []
    for side, one in zip(SIDES, _one_fit(result, view).maps, strict=True):
        found = border_changes(other, result, side, pairs)
        maps.append(
            replace(one, lines={kind: edges.astype(np.float64) for kind, edges in found.items()})
        )
    key = "Borders: blue are {gained}, dashed orange {lost}, and thin dark {kept}."
    return Scene(tuple(maps), _against(result, other), key.format(**change_words(other, result)))


def _against(result: DatasetFitRecord, other: DatasetFitRecord) -> str:
    found = ["{}: {} → {}".format(*row) for row in changed_settings(other, result)]
    return f"From the other fit to this. {'; '.join(found) or 'The settings are the same'}"
