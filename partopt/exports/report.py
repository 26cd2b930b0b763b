"""One HTML file that opens offline, with the maps, a particle switch, the tables and the method."""

import base64
from importlib import resources
from typing import Any

import jinja2
import numpy as np
import shapely
from numpy.typing import NDArray

from partopt.analysis.comparison.differences import changed_areas, usual_reference
from partopt.analysis.estimates.borders import cluster_lines, evidence_lines
from partopt.analysis.estimates.clusters import ClusterRow, cluster_table
from partopt.analysis.estimates.effects import period_percents
from partopt.analysis.estimates.posterior import SIDES, alternative, labels_of, particle_of
from partopt.analysis.estimates.units import size_unit
from partopt.analysis.forecasting.holdout import held_out
from partopt.analysis.places import area_titles
from partopt.exports.images import bare_maps_png
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import (
    format_change,
    format_coverage,
    format_error,
    format_number,
    format_score,
    format_share,
)
from partopt.maps.fonts import in_reading_order
from partopt.maps.geometry import OUTSIDE, east_west_scale, map_geometry
from partopt.maps.labels import placed_labels
from partopt.maps.layers import DEFAULT_LAYER, LAYERS, layer
from partopt.maps.overlaps import comparison
from partopt.maps.panels import Panel, hatched_areas
from partopt.maps.scales import NO_DATA_COLOUR
from partopt.maps.scenes import scene
from partopt.maps.view import Bounds, View
from partopt.numerics.arrays import Bools, Floats
from partopt.text.borders import border_key, borders_summary, stretch_texts
from partopt.text.briefing import briefing
from partopt.text.cautions import result_warnings
from partopt.text.differences import difference_sentences, difference_summary, reference_name
from partopt.text.effects import effect_sentences
from partopt.text.findings import named_places
from partopt.text.forecasts import check_verdict, errors_note
from partopt.text.sweep import sweep_table
from partopt.text.wording import methods_paragraph, particle_line, particle_name

_CANVAS = 10_000  # the longer side of a map, in SVG units
_LABEL = 190  # the size of a place's name
_AREA_PARTICLES = 100_000  # areas × particles that keep the file small enough to send
_FEWEST_PARTICLES = 5
_SHADES = 255  # shades run from 0 to 254, and 255 means no data


class _Arrays:
    """Arrays as base64, each kept once: most particles share most of their arrays."""

    def __init__(self) -> None:
        self.positions: dict[str, int] = {}
        self.texts: dict[str | None, int] = {}

    def add_texts(self, texts: list[str | None]) -> int:
        places = [self.texts.setdefault(text, len(self.texts)) for text in texts]
        return self.add(np.array(places), "<i4")

    def add(self, values: NDArray[Any], dtype: str) -> int:
        text = base64.b64encode(values.astype(dtype).tobytes()).decode()
        return self.positions.setdefault(text, len(self.positions))


class _Canvas:
    """Shapes as SVG path data, in whole units."""

    def __init__(self, bounds: Bounds) -> None:
        west, south, east, north = bounds
        self._corner, self._stretch = (west, north), np.array([east_west_scale(bounds), -1])
        extent = np.abs(np.array([east - west, north - south]) * self._stretch)
        self._zoom = _CANVAS / extent.max()
        self.size: list[int] = np.ceil(extent * self._zoom).astype(int).tolist()

    def path(self, points: Floats) -> str:
        placed = ((points - self._corner) * self._stretch * self._zoom).round().astype(int)
        steps = " ".join(map(str, (placed[1:] - placed[:-1]).ravel().tolist()))
        return f"M{placed[0, 0]} {placed[0, 1]}l{steps}"

    def outlines(self, shapes: NDArray[Any]) -> list[str]:
        parts, area = shapely.get_parts(shapes, return_index=True)
        rings, part = shapely.get_rings(parts, return_index=True)
        points = np.split(shapely.get_coordinates(rings), shapely.get_num_points(rings).cumsum())
        paths: list[list[str]] = [[] for _ in shapes]
        for owner, ring in zip(area[part].tolist(), points, strict=False):
            paths[owner].append(f"{self.path(ring)}z")
        return list(map("".join, paths))


def report_bytes(result: DatasetFitRecord, view: View) -> bytes:
    dataset, fit = result.dataset, result.fit
    geometry = map_geometry(dataset)
    most = max(_FEWEST_PARTICLES, _AREA_PARTICLES // len(dataset.ids))
    particle_of(fit, view.particle)  # refuses one that the fit lacks
    included = sorted({*range(min(most, len(fit.particles))), max(view.particle or 0, 0)})
    alternatives = range(len(fit.posterior.alternatives) if fit.posterior else 0)
    shown: list[int | None] = [None, *map(alternative, alternatives), *included]
    names = list(dict.fromkeys([DEFAULT_LAYER, "clusters", view.layer]))
    canvas = _Canvas(geometry.bounds)
    size, outer = canvas.size, geometry.edge_areas[:, 1] == OUTSIDE
    used = np.flatnonzero(
        sum(
            cluster_lines(fit, index, side, geometry.edge_areas)
            for index in shown
            for side in SIDES
        )
    )

    def path_of(edges: Bools) -> str:
        return "".join(canvas.path(geometry.edges[k]) for k in np.flatnonzero(edges))

    arrays = _Arrays()
    particles = [
        _particle(result, index, names, view.period, geometry.edge_areas[used], arrays)
        for index in shown
    ]
    first = {name: layer(result, name, 0, view.period) for name in names}
    data = {
        "names": area_titles(dataset),
        "ids": dataset.ids,
        "excluded": fit.excluded_rows,
        "incomplete": hatched_areas(fit).tolist(),
        "edges": [canvas.path(geometry.edges[k]) for k in used],
        "legends": {
            name: {side: _legend(getattr(maps, side)) for side in SIDES}
            for name, maps in first.items()
        },
        "particles": particles,
        "pool": list(arrays.positions),
        "texts": list(arrays.texts),
    }
    page = _template().render(
        dataset=dataset,
        periods=" to ".join(result.scope.periods),
        fit=fit,
        briefing=briefing(result),
        labels=placed_labels(
            dataset, geometry.bounds, size[0], size[1], _LABEL, named_places(result)
        ),
        label_size=_LABEL,
        hatched=len(hatched_areas(fit)),
        shown={index: particle_name(index) for index in shown},
        n_included=len(included),
        border_key=border_key(result, "cluster borders; in the average, fainter where less likely"),
        borders_summary=borders_summary(result),
        stretches=stretch_texts(result),
        comparison=_comparison(result, view) if view.other_ids else None,
        view=view,
        layers={name: LAYERS[name].label for name in names},
        size=size,
        shapes=canvas.outlines(geometry.shapes),
        outline=path_of(outer),
        marks={
            side: {
                kind: path_of(edges)
                for kind, edges in evidence_lines(result, side, geometry.edge_areas).items()
            }
            for side in SIDES
        },
        size_unit=size_unit(dataset.measure),
        warnings=result_warnings(result),
        effects=effect_sentences(result),
        period_bars=_period_bars(result),
        held_out=held_out(result),
        check_verdict=check_verdict(result),
        errors_note=errors_note(result),
        methods=methods_paragraph(result),
        data=data,
        style=_asset("report.css"),
        script=_asset("report.js"),
    )
    return page.encode()


def _comparison(result: DatasetFitRecord, view: View) -> dict[str, Any]:
    """The section for the other fit or the sweep that the view names."""
    shown = scene(result, view)
    title, sentence = "A sweep of the settings", f"{shown.subtitle}."
    if view.sweep:
        table = sweep_table(result, view.others, view.backtests)
        sentence, tables = f"{sentence} {table.note}", [table.texts()]
    else:
        found = comparison(view.others[0], result, view.particle)
        title, sentence = "Compared with another fit", f"{found.sentence} {found.note}"
        tables = [found.opposite_changes or [], *found.details]
    return {
        "title": title,
        "sentence": sentence,
        "image": base64.b64encode(bare_maps_png(shown)).decode(),
        "key": shown.key,
        "tables": [table for table in tables if len(table) > 1],
        "credits": {one.dataset.full_credit for one in view.others} - {result.dataset.full_credit},
    }


def _period_bars(result: DatasetFitRecord) -> list[tuple[str, float]]:
    """A label for each period effect, and its height from −1 to 1."""
    if not result.fit.settings.period_effects:
        return []
    percents = period_percents(result)
    heights = np.nan_to_num(percents) / max(np.nanmax(np.abs(percents)), 1e-9)
    labels = [f"{at}: {format_change(p)}" for at, p in zip(result.periods, percents, strict=True)]
    return list(zip(labels, heights.round(3).tolist(), strict=True))


def _asset(name: str) -> str:
    return (resources.files("partopt.exports") / name).read_text(encoding="utf-8")


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        finalize=lambda value: in_reading_order(value) if type(value) is str else value,
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for write in (format_coverage, format_error, format_score, format_share):
        environment.filters[write.__name__] = write
    return environment.from_string(_asset("report.html"))


def _legend(panel: Panel) -> dict[str, Any]:
    palette = panel.scale.colours(np.linspace(0, 1, _SHADES))
    return {
        "title": panel.title,
        "unit": panel.unit,
        "suffix": panel.suffix,
        "ticks": panel.scale.ticks,
        "categories": panel.scale.categories,
        "palette": [*palette, NO_DATA_COLOUR],
    }


def _particle(
    result: DatasetFitRecord,
    particle: int | None,
    names: list[str],
    period: str | None,
    pairs: NDArray[Any],
    arrays: _Arrays,
) -> dict[str, Any]:
    layers = {name: layer(result, name, particle, period) for name in names}
    reference = usual_reference(particle)
    sides = {}
    for side in SIDES:
        panels = {name: getattr(maps, side) for name, maps in layers.items()}
        sides[side] = {
            "shades": {
                name: arrays.add(
                    np.nan_to_num(panel.shades * (_SHADES - 1) + 0.5, nan=_SHADES), "u1"
                )
                for name, panel in panels.items()
            },
            "values": {name: arrays.add_texts(panel.texts()) for name, panel in panels.items()},
            "labels": arrays.add(labels_of(result.fit, particle, side), "<i4"),
            "borders": arrays.add(
                np.ceil(10 * cluster_lines(result.fit, particle, side, pairs)), "u1"
            ),
            "changed": changed_areas(result.fit, particle, reference, side),
            "clusters": [_cells(row) for row in cluster_table(result, particle, side)],
        }
    story = " ".join(difference_sentences(result, particle, reference))
    if particle is None:
        story = "The tables list the best particle's clusters."
    elif story:
        summary = difference_summary(result.fit, particle, reference)
        story = f"Against {reference_name(reference)}, {summary} (magenta outlines). {story}"
    return {"caption": f"{particle_line(result, particle)}. {story}", **sides}


def _cells(row: ClusterRow) -> list[str]:
    amounts = [] if row.size is None else [format_number(row.size), format_number(row.events)]
    return [
        str(row.number),
        row.name,
        f"{row.n_areas:,}",
        *amounts,
        format_number(row.level),
        format_change(row.trend),
        f"{format_change(row.trend_lower)} to {format_change(row.trend_upper)}",
    ]
