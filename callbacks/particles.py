"""The Particles tab: every particle's figures, and how the search went."""

from typing import Any

from dash import Dash, Input, Output

from partopt.analysis.differences import difference
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.jobs import service
from partopt.maps.figures import Figure, search_figure

from .scripts import Selection
from .tables import cell


def register(app: Dash) -> None:
    @app.callback(
        Output("particle-table", "rowData"),
        Output("search-chart", "figure"),
        Output("search-verdict", "children"),
        Input("particles-view", "data"),
        prevent_initial_call=True,
    )
    def show_particles(selection: Selection) -> tuple[list[dict[str, Any]], Figure, str]:
        result = service.load_fit(selection["fit"])
        diagnostics = result.fit.diagnostics
        rows = [
            _row(result, index, selection["pin"] or 0) for index in range(len(result.fit.particles))
        ]
        return rows, search_figure(diagnostics), repr(diagnostics)


def _row(result: DatasetFitRecord, index: int, reference: int) -> dict[str, Any]:
    particle = result.fit.particles[index]
    share, changed = particle.posterior_share, difference(result, index, reference).n_areas
    return {
        "id": str(index),
        **cell("rank", index, f"#{index + 1}"),
        **cell("weight", particle.weight, f"{particle.weight:.2%}"),
        **cell("share", share, f"{share:.1%}" if share >= 0.0005 else "<0.1%"),
        **cell("score", particle.log_posterior, f"{particle.log_posterior:,.2f}"),
        **cell("level", particle.n_alpha_clusters, str(particle.n_alpha_clusters)),
        **cell("trend", particle.n_beta_clusters, str(particle.n_beta_clusters)),
        **cell("changed", changed, "–" if index == reference else str(changed)),
    }
