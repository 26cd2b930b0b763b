"""What a view puts on its two maps: one fit, that fit against another, or a sweep's borders."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from partopt.analysis.comparison.compare import border_changes, cover_common_ground, on_same_areas
from partopt.analysis.comparison.differences import changed_areas, usual_reference
from partopt.analysis.comparison.sweep import border_shares, varied_settings
from partopt.analysis.estimates.borders import cluster_lines, evidence_lines
from partopt.analysis.estimates.posterior import SIDES
from partopt.analysis.estimates.spans import matching
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.maps.colouring import on_scale
from partopt.maps.geometry import map_geometry
from partopt.maps.layers import layer
from partopt.maps.overlaps import shared_lengths
from partopt.maps.panels import Panel
from partopt.maps.view import View
from partopt.numerics.arrays import Floats
from partopt.text.borders import border_key, plain_lines
from partopt.text.captions import changed_key, run_names
from partopt.text.changes import capitalised
from partopt.text.comparison import (
    NO_COMMON_GROUND,
    change_words,
    overlap_sentence,
    particles_compared,
)
from partopt.text.contrasts import as_title, contrast_line, fit_names
from partopt.text.differences import reference_name
from partopt.text.wording import particle_line, particle_name


@dataclass(frozen=True, eq=False)
class Map:
    result: DatasetFitRecord
    panel: Panel
    lines: dict[str, Floats]  # for each kind of line in `look.py`, a strength for each edge
    side: str  # whose borders it has
    particle: int | None = 0
    name: str = ""  # of a panel in a grid, which shares its heading and legend
    detail: str = ""  # under that name
    changed: tuple[int, ...] = ()  # the areas that the line "changed" goes round
    marked: tuple[int, ...] = ()  # the areas that carry a diamond
    named: tuple[str, ...] | None = None  # the places to label first, if not those of the finding


@dataclass(frozen=True)
class Scene:
    maps: tuple[Map, ...]
    subtitle: str = ""
    key: str = ""  # what the lines mean
    # The drawn key's names for kinds of line, for "faint" borders and for "marked" areas.
    words: Mapping[str, str] = field(default_factory=dict)


def scene(result: DatasetFitRecord, view: View) -> Scene:
    if len(view.others) != len(view.other_ids):
        raise InputError("The fits named by compare or sweep have not been opened.")
    if any(run.dataset.ids != result.dataset.ids for run in view.others) and view.sweep:
        raise InputError("The fits of a sweep must be of the same areas as the fit exported.")
    if view.sweep:
        return _sweep(result, view)
    if not view.compare:
        return _with_changed_areas(_one_fit(result, view), view)
    (other,) = view.others
    if compared_side(result, other, view.show) in SIDES:
        return side_by_side(result, other, view)
    return _changed_borders(result, other, view)


def compared_side(result: DatasetFitRecord, other: DatasetFitRecord, show: str) -> str:
    """What a comparison shows. Two sets of areas have no borders in common to mark on one map."""
    return show if show in SIDES or on_same_areas(other.dataset, result.dataset) else SIDES[0]


def _one_fit(result: DatasetFitRecord, view: View) -> Scene:
    shown = layer(result, view.layer, view.particle, view.period)
    maps = tuple(_map(result, getattr(shown, side), view.particle, side) for side in SIDES)
    key = border_key(result, plain_lines(view.particle))
    if view.particle is None and view.layer == "clusters":
        key += " Colours are the best particle's clusters."
    words = {"border": "Likely border", "faint": "Doubtful"} if view.particle is None else {}
    return Scene(maps, particle_line(result, view.particle), key, words)


def _map(result: DatasetFitRecord, panel: Panel, particle: int | None, side: str) -> Map:
    pairs = map_geometry(result.dataset).edge_areas
    lines = {"border": cluster_lines(result.fit, particle, side, pairs)}
    for kind, edges in evidence_lines(result, side, pairs).items():
        lines[kind] = edges.astype(np.float64)
    return Map(result, panel, lines, side, particle)


def _with_changed_areas(shown: Scene, view: View) -> Scene:
    """Outline the areas whose cluster differs from the best particle or the first alternative."""
    reference, maps, in_grey = usual_reference(view.particle), [], view.figure.is_grey
    for one in shown.maps:
        changed = tuple(changed_areas(one.result.fit, view.particle, reference, one.side))
        first, second = np.isin(map_geometry(one.result.dataset).edge_areas, changed).T
        lines = one.lines | {"changed": 1.0 * (first != second)}
        # In grey, an outline would be taken for a border.
        marks = {"marked": changed} if in_grey else {"changed": changed, "lines": lines}
        maps.append(replace(one, **marks))
    if not any(one.changed or one.marked for one in maps):
        return shown
    name = f"Differs from {reference_name(reference)}"
    words = {**shown.words, "changed": name, "marked": name}
    key = f"{changed_key(reference, in_grey)} {shown.key}"
    return Scene(tuple(maps), shown.subtitle, key, words)


def _sweep(result: DatasetFitRecord, view: View) -> Scene:
    pairs = map_geometry(result.dataset).edge_areas
    maps = tuple(
        replace(one, lines=one.lines | {"border": border_shares(view.others, side, pairs)})
        for side, one in zip(SIDES, _one_fit(result, view).maps, strict=True)
    )
    subtitle = f"Borders in {counted(len(view.others), 'run')}"
    subtitle += f": {'; '.join(run_names(view.others))}" * bool(varied_settings(view.others))
    key = border_key(result, "the runs' cluster borders, fainter where fewer runs have them")
    key += " The colours, and any bold lines, are those of the one fit whose settings follow."
    return Scene(maps, subtitle, key, {"border": "Border in all runs", "faint": "In few runs"})


def side_by_side(result: DatasetFitRecord, other: DatasetFitRecord, view: View) -> Scene:
    """One map of the view's layer for both fits: the other's best particle, or both averages."""
    if not cover_common_ground(other.dataset, result.dataset):
        raise InputError(NO_COMMON_GROUND)
    other, side = matching(other, result), compared_side(result, other, view.show)
    names, maps = fit_names(other, result), []
    particles = (None if view.particle is None else 0, view.particle)
    for each, name, particle in zip((other, result), names, particles, strict=True):
        period = view.period if view.period in each.dataset.periods else None
        panel = getattr(layer(each, view.layer, particle, period), side)
        which = f", {particle_name(particle).lower()}" * bool(view.particle)
        panel = replace(panel, title=f"{as_title(name)}{which}: {panel.title}")
        maps.append(_map(each, panel, particle or 0, side))
    subtitle = contrast_line(other, result)
    key = (
        f"Thin lines are cluster borders. {particles_compared(view.particle)} Bold lines are a "
        "fit's sure borders and dashed outlines its outliers, if it has any."
    )
    if not on_same_areas(other.dataset, result.dataset):
        shares = {side: shared_lengths(other, result, view.particle)[side]}
        subtitle, key = overlap_sentence(names, shares), f"{key} {subtitle}."
    return Scene(on_one_scale(maps), subtitle, key)


def on_one_scale(maps: Sequence[Map]) -> tuple[Map, ...]:
    """Maps of one quantity from several fits. Rates of different kinds keep their own scales."""
    scale, last = maps[0].panel.scale, maps[-1]
    is_rate = last.panel.unit == last.result.dataset.measure.unit
    if not scale.refit or (is_rate and len({one.result.dataset.measure.kind for one in maps}) > 1):
        return tuple(maps)
    values = np.concatenate([one.panel.values for one in maps])
    scale = replace(scale.refit(values), write=scale.write)
    return tuple(replace(one, panel=on_scale(one.panel, scale)) for one in maps)


def _changed_borders(result: DatasetFitRecord, other: DatasetFitRecord, view: View) -> Scene:
    pairs, maps = map_geometry(result.dataset).edge_areas, []
    for side, one in zip(SIDES, _one_fit(result, view).maps, strict=True):
        found = border_changes(other, result, side, pairs, view.particle)
        maps.append(
            replace(one, lines={kind: edges.astype(np.float64) for kind, edges in found.items()})
        )
    words = change_words(other, result)
    gained, lost = ("bold", "dashed") if view.figure.is_grey else ("blue", "dashed orange")
    key = (
        f"Borders: {gained} are {words['gained']}, {lost} {words['lost']}, and thin dark "
        f"{words['kept']}. {particles_compared(view.particle)}"
    )
    names = {kind: capitalised(word) for kind, word in words.items()}
    return Scene(tuple(maps), contrast_line(other, result), key, names)
