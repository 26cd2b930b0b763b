"""Connects every panel's callbacks to the app."""

from dash import Dash

from . import (
    add_data,
    area,
    clusters,
    compare,
    controls,
    forecast,
    opening,
    particles,
    recent,
    scripts,
    sweep,
)


def register(app: Dash, public: bool) -> None:
    for panel in (scripts, controls, opening, particles, clusters, area, forecast, compare, sweep):
        panel.register(app)
    recent.register(app, public)
    if not public:
        add_data.register(app)
        scripts.pass_on(app, "dataset-changed", "data", "datasetChanged")
