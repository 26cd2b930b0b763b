"""The Particles tab: every particle's figures, and how the search went."""

from typing import Any

from dash import Dash, Output
from dash.development.base_component import Component

from partopt.analysis.comparison.differences import changed_areas
from partopt.analysis.estimates.posterior import SIDES
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_score, format_share
from partopt.jobs import service
from partopt.maps.figures import search_figure
from partopt.server.grid_columns import cell

from .charts import graph
from .panels import panel
from .scripts import Selection
from .tables import grid_output


def register(app: Dash) -> None:
    @panel(
        app,
        "particles",
        grid_output(app, "particle-table"),
        Output("search-chart", "children"),
        Output("search-verdict", "children"),
    )
    def show_particles(selection: Selection) -> tuple[dict[str, Any], Component, str]:
        result = service.load_fit(selection["fit"])
        diagnostics = result.fit.diagnostics
        rows = [
            _row(result, index, selection["pin"] or 0) for index in range(len(result.fit.particles))
        ]
        return {"rowData": rows}, graph(search_figure(diagnostics)), repr(diagnostics)


def _row(result: DatasetFitRecord, index: int, reference: int) -> dict[str, Any]:
    particle = result.fit.particles[index]
    share = particle.posterior_share
    changed = len(changed_areas(result.fit, index, reference, *SIDES))
    return {
        "id": str(index),
        **cell("rank", index, f"#{index + 1}"),
        **cell("weight", particle.weight, format_share(particle.weight)),
        **cell("share", share, format_share(share)),
        **cell("score", particle.log_posterior, format_score(particle.log_posterior)),
        **cell("level", particle.n_alpha_clusters, str(particle.n_alpha_clusters)),
        **cell("trend", particle.n_beta_clusters, str(particle.n_beta_clusters)),
        **cell("changed", changed, "–" if index == reference else str(changed)),
    }
