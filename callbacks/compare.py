"""The Compare tab: the fit on show against another."""

from typing import Any

from dash import Dash, Input, Output, State, html
from dash.development.base_component import Component

from partopt.analysis.compare import Comparison, compare
from partopt.jobs import service
from partopt.server import payloads

from .fit_titles import fit_source, fit_title
from .scripts import Selection
from .tables import plain_table

_ROWS = ("Clusters", "Borders gained", "Borders lost", "Borders kept", "Adjusted Rand index")


def register(app: Dash) -> None:
    @app.callback(
        Output("compare-with", "data"),
        Output("compare-with", "value"),
        Input("compare-view", "data"),
        State("compare-with", "value"),
        prevent_initial_call=True,
    )
    def offer_fits(
        selection: Selection, chosen: str | None
    ) -> tuple[list[dict[str, str]], str | None]:
        shown = service.status(selection["fit"])
        others = [
            fit for fit in service.recent_fits() if fit.state == "done" and fit.id != shown.id
        ]
        others.sort(key=lambda fit: fit.dataset != shown.dataset)
        choices = [{"value": f.id, "label": f"{fit_title(f)} · {fit_source(f)}"} for f in others]
        ids = [fit.id for fit in others]
        return choices, chosen if chosen in ids else next(iter(ids), None)

    @app.callback(
        Output("compare-result", "children"),
        Output("compare-overlay", "data"),
        Input("compare-with", "value"),
        Input("compare-show", "value"),
        State("compare-view", "data"),
        prevent_initial_call=True,
    )
    def show_comparison(other_id: str | None, show: str, selection: Selection) -> tuple[Any, Any]:
        if not other_id:
            return html.P("Change a setting and run again to compare.", className="empty"), None
        shown, other = service.load_fit(selection["fit"]), service.load_fit(other_id)
        comparison = compare(other, shown)
        maps = None
        if show != "borders" and shown.dataset.ids == other.dataset.ids:
            maps = payloads.side_by_side((other, shown), ("other fit", "this fit"), show)
        elif comparison.level:
            maps = payloads.changed_borders(shown, other)
        return _report(comparison), maps and {"fit": selection["fit"], "maps": maps}


def _report(comparison: Comparison) -> list[Component]:
    changes = [(change.setting, change.first, change.second) for change in comparison.changes]
    tables = [plain_table(("Changed setting", "Other fit", "This fit"), changes)]
    if comparison.level and comparison.trend:
        columns = [
            (
                f"{side.n_first} → {side.n_second}",
                *(f"{count:,}" for count in (side.gained, side.lost, side.kept)),
                f"{side.adjusted_rand:.2f}",
            )
            for side in (comparison.level, comparison.trend)
        ]
        rows = zip(_ROWS, *columns, strict=True)
        tables.append(plain_table(("From the other fit to this", "Level", "Trend"), rows))
    return [html.P(comparison.sentence, className="reading"), html.Div(tables, className="tables")]
