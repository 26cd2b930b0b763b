"""What a figure shows: a view's maps with the user's choice of panels, grid, style and colours."""

from dataclasses import replace

import numpy as np

from partopt.analysis.comparison.differences import varying_areas
from partopt.analysis.estimates.borders import cluster_lines
from partopt.analysis.estimates.posterior import SIDES, alternative, sample_of
from partopt.errors import InputError
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.colouring import coloured, on_scale
from partopt.maps.geometry import map_geometry
from partopt.maps.options import DEFAULT_FIGURE
from partopt.maps.scales import model_scale
from partopt.maps.scenes import Map, Scene, on_one_scale, scene
from partopt.maps.view import View
from partopt.numerics.arrays import Floats
from partopt.text import captions

_LAYERS_IN_MODEL_UNITS = ("mean", "least_squares")


def composed(result: DatasetFitRecord, view: View) -> Scene:
    options = view.figure
    if options.style == "paper" and view.particle is None:
        view = replace(view, particle=0)  # the average has no borders of its own
    if options.grid == "sweep":
        shown = _grid_of_runs(view)
    elif options.grid:
        shown = _grid_of_particles(result, view)
    else:
        shown = scene(result, view)
    maps = tuple(one for one in shown.maps if options.panels in ("both", one.side))
    if not maps:
        raise InputError(f"show is {view.show}, so panels cannot be {options.panels}.")
    shown = replace(shown, maps=maps)
    if options.style == "paper":
        shown = _in_paper_style(shown, view)
    maps = _in_model_units(shown.maps, view) if options.units == "model" else shown.maps
    values = {s: [one.panel.values for one in maps if one.side == s] for s in SIDES}
    panels = [coloured(one.panel, one.side, options, np.hstack(values[one.side])) for one in maps]
    maps = tuple(replace(one, panel=panel) for one, panel in zip(maps, panels, strict=True))
    return replace(shown, maps=maps)


def _grid_of_particles(result: DatasetFitRecord, view: View) -> Scene:
    fit, chosen = result.fit, view.figure.grid
    particles: list[int | None] = list(range(len(fit.particles)))
    if chosen == "alternatives":
        particles = [alternative(k) for k in range(len(sample_of(fit).alternatives))]
    elif isinstance(chosen, tuple):
        particles = list(chosen)
    scenes = [scene(result, replace(view, particle=particle)) for particle in particles]
    maps = tuple(
        replace(
            each.maps[place],
            name=captions.panel_name(fit, particle),
            detail=captions.panel_detail(result, particle, side),
        )
        for place, side in enumerate(SIDES)
        for particle, each in zip(particles, scenes, strict=True)
    )
    words = {kind: word for each in scenes for kind, word in each.words.items()}
    key = max((each.key for each in scenes), key=len)  # that of a panel with areas that differ
    if len({(particle or 0) < 0 for particle in particles}) > 1:
        key = captions.changed_key(None, view.figure.is_grey) + " " + scenes[0].key
        words |= dict.fromkeys(("changed", "marked"), "Differs from the first of its kind")
    return Scene(maps, captions.grid_line(fit, particles), key, words)


def _grid_of_runs(view: View) -> Scene:
    runs, alone = view.others, replace(view, particle=0, sweep=(), others=(), figure=DEFAULT_FIGURE)
    scenes = [scene(run, alone) for run in runs]
    maps = [
        on_one_scale(
            [
                replace(each.maps[place], name=name, detail=captions.panel_detail(run, 0, side))
                for run, each, name in zip(runs, scenes, captions.run_names(runs), strict=True)
            ]
        )
        for place, side in enumerate(SIDES)
    ]
    return Scene((*maps[0], *maps[1]), captions.runs_line(runs), captions.runs_key(runs))


def _in_paper_style(shown: Scene, view: View) -> Scene:
    if view.other_ids and not view.figure.grid and view.show not in SIDES:
        raise InputError(
            "The paper's style draws one particle's borders on each map. For a sweep, add "
            "grid=sweep; for a comparison, show=level or show=trend."
        )
    maps = []
    for one in shown.maps:
        fit, pairs = one.result.fit, map_geometry(one.result.dataset).edge_areas
        lines = {"thick": cluster_lines(fit, one.particle or 0, one.side, pairs)}
        marked = tuple(np.flatnonzero(varying_areas(fit, one.side)).tolist())
        maps.append(replace(one, lines=lines, changed=(), marked=marked))
    fits = list(dict.fromkeys(one.result for one in maps))
    key = captions.paper_key(fits, len({area for one in maps for area in one.marked}))
    return Scene(tuple(maps), shown.subtitle, key, {"marked": "Differs across the particles"})


def _in_model_units(maps: tuple[Map, ...], view: View) -> tuple[Map, ...]:
    if view.layer not in _LAYERS_IN_MODEL_UNITS:
        raise InputError(
            f"units=model goes with the layers {' and '.join(_LAYERS_IN_MODEL_UNITS)}; got "
            f"{view.layer}."
        )
    converted = []
    for one in maps:
        unit = captions.model_unit(one.result, one.side, view.layer)
        converted.append(replace(one, panel=replace(one.panel, values=_model(one), unit=unit)))
    scales = {}
    for side in {one.side for one in maps}:
        # The best particle sets the scale, so that it is the same for every particle.
        fits = dict.fromkeys(one.result for one in maps)
        best = [scene(each, View(0, view.layer)).maps[SIDES.index(side)] for each in fits]
        scales[side] = model_scale(np.concatenate([*map(_model, best)]), side == "trend")
    return tuple(replace(one, panel=on_scale(one.panel, scales[one.side])) for one in converted)


def _model(one: Map) -> Floats:
    assert one.panel.model_values is not None  # both of those layers have them
    return one.panel.model_values
