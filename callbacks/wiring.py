"""Connects every panel's callbacks to the app."""

from dash import Dash

from . import (
    add_data,
    area,
    areas,
    borders,
    changes,
    clusters,
    compare,
    controls,
    effects,
    forecast,
    opening,
    particles,
    recent,
    running,
    scripts,
    sliders,
    sweep,
)


def register(app: Dash, public: bool) -> None:
    tabs = (areas, particles, clusters, borders, area, effects, forecast, compare, sweep)
    for panel in (scripts, controls, *tabs, changes):
        panel.register(app)
    recent.register(app, public)
    for routes in (opening, running, sliders):
        app.server.register_blueprint(routes.blueprint)
    if not public:
        add_data.register(app)
        scripts.pass_on(app, "dataset-changed", "data", "datasetChanged")
