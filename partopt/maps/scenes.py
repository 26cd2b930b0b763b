"""What a view puts on its two maps: one fit, that fit against another, or a sweep's borders."""

from dataclasses import dataclass, replace

import numpy as np

from partopt.analysis.comparison.compare import changes, changes_from, fit_names
from partopt.analysis.comparison.sweep import border_shares
from partopt.analysis.estimates.borders import border_key, drawn_borders
from partopt.analysis.estimates.posterior import SIDES
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.maps.geometry import map_geometry
from partopt.maps.layers import layer
from partopt.maps.panels import Panel
from partopt.maps.view import View
from partopt.numerics.arrays import Floats
from partopt.text.wording import particle_line


@dataclass(frozen=True, eq=False)
class Map:
    result: DatasetFitRecord
    panel: Panel
    # For each kind of line ("border", "kept", "gained" or "lost"), a strength for each edge.
    lines: dict[str, Floats]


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
        return _one_fit(result, view)
    (other,) = view.others
    # As on the page, fits of different areas are not set side by side.
    if view.show in SIDES and other.dataset.ids == result.dataset.ids:
        return _side_by_side(result, other, view.show)
    return _changed_borders(result, other, view)


def _one_fit(result: DatasetFitRecord, view: View) -> Scene:
    shown = layer(result, view.layer, view.particle, view.period)
    maps = tuple(_map(result, getattr(shown, side), view.particle, side) for side in SIDES)
    key = border_key(result.fit)
    if view.particle is None and view.layer == "clusters":
        key += " Colours are the best particle's clusters."
    return Scene(maps, particle_line(result, view.particle), key)


def _map(result: DatasetFitRecord, panel: Panel, particle: int | None, side: str) -> Map:
    pairs = map_geometry(result.dataset).edge_areas
    return Map(result, panel, {"border": drawn_borders(result.fit, particle, side, pairs)})


def _sweep(result: DatasetFitRecord, view: View) -> Scene:
    if any(run.dataset.ids != result.dataset.ids for run in view.others):
        raise InputError("The fits of a sweep must be of the same areas as the fit exported.")
    pairs = map_geometry(result.dataset).edge_areas
    maps = tuple(
        replace(one, lines={"border": border_shares(view.others, side, pairs)})
        for side, one in zip(SIDES, _one_fit(result, view).maps, strict=True)
    )
    varied = dict.fromkeys(c.setting for run in view.others for c in changes(view.others[0], run))
    subtitle = f"Borders in {counted(len(view.others), 'run')}"
    subtitle += f" that differ in: {', '.join(varied)}" * bool(varied)
    return Scene(maps, subtitle, "Lines are drawn by the share of runs that have the border.")


def _side_by_side(result: DatasetFitRecord, other: DatasetFitRecord, side: str) -> Scene:
    maps = []
    for each, name in zip((other, result), fit_names(other, result), strict=True):
        panel = getattr(layer(each), side)
        maps.append(_map(each, replace(panel, title=f"{panel.title}, {name}"), 0, side))
    key = "Lines are the cluster borders of each fit's best particle, bold only where sure."
    return Scene(tuple(maps), _against(result, other), key)


def _changed_borders(result: DatasetFitRecord, other: DatasetFitRecord, view: View) -> Scene:
    pairs, maps = map_geometry(result.dataset).edge_areas, []
    for side, one in zip(SIDES, _one_fit(result, view).maps, strict=True):
        found = changes_from(other, result, side, pairs)
        maps.append(
            replace(one, lines={kind: edges.astype(np.float64) for kind, edges in found.items()})
        )
    key = "Borders: blue are gained in this fit, dashed orange lost, and thin dark in both."
    return Scene(tuple(maps), _against(result, other), key)


def _against(result: DatasetFitRecord, other: DatasetFitRecord) -> str:
    found = [f"{one.setting}: {one.first} → {one.second}" for one in changes(other, result)]
    return f"From the other fit to this. {'; '.join(found) or 'The settings are the same'}"
