"""The Compare tab: the fit on show against another."""

from typing import Any

from dash import Dash, Input, Output, html
from dash.development.base_component import Component

from partopt.analysis.comparison.compare import Comparison, compare
from partopt.errors import InputError
from partopt.jobs import service
from partopt.jobs.status import Status
from partopt.server import overlays

from .errors import tell
from .fit_titles import fit_source, fit_title
from .scripts import Selection
from .tables import plain_table

_MOST_PARTING = 200  # the page would take seconds over thousands of plain rows
_ROWS = ("Clusters", "Borders gained", "Borders lost", "Borders kept", "Adjusted Rand index")


def register(app: Dash) -> None:
    @app.callback(
        Output("compare-with", "data"),
        Output("compare-with", "value"),
        Output("compare-result", "children"),
        Output("compare-overlay", "data"),
        Input("compare-view", "data"),
        prevent_initial_call=True,
    )
    def show_comparison(selection: Selection) -> tuple[Any, ...]:
        others = {fit.id: fit for fit in _others(selection["fit"], selection["other"])}
        if not others:
            hint = html.P("Change a setting and run again to compare.", className="empty")
            return [], None, hint, None
        dataset = service.status(selection["fit"]).dataset
        choices = [{"value": fit.id, "label": _label(fit, dataset)} for fit in others.values()]
        other_id = selection["other"] if selection["other"] in others else next(iter(others))
        show = selection["show"] or "borders"
        shown, other = service.load_fit(selection["fit"]), service.load_fit(other_id)
        comparison = compare(other, shown)
        maps = None
        if show != "borders" and shown.dataset.ids == other.dataset.ids:
            maps = overlays.side_by_side((other, shown), comparison.names, show)
        elif comparison.level:
            maps, show = overlays.changed_borders(shown, other), "borders"
        query = {"compare": other_id, "show": show}  # for an export of the same
        overlay = maps and {"fit": selection["fit"], "maps": maps, "query": query}
        return choices, other_id, _report(comparison), overlay


def _label(fit: Status, dataset: str) -> str:
    """What sets the fit apart comes first, since the box cuts a long label short."""
    parts = [fit_title(fit), fit_source(fit)]
    return " · ".join(parts if fit.dataset == dataset else reversed(parts))


def _others(fit_id: str, wanted: str | None) -> list[Status]:
    """The finished fits, those of the same dataset first. A link may name one no longer recent."""
    shown, fits = service.status(fit_id), service.recent_fits()
    if wanted and wanted not in {fit.id for fit in fits}:
        try:
            fits.append(service.status(wanted))
        except InputError as error:
            tell(str(error))
    others = [fit for fit in fits if fit.state == "done" and fit.id != fit_id]
    return sorted(others, key=lambda fit: fit.dataset != shown.dataset)


def _report(comparison: Comparison) -> list[Component]:
    """The finding, the areas where two kinds of data part ways, and then the technical tables."""
    other, this = (f"{name[:1].upper()}{name[1:]}" for name in comparison.names)
    changes = [(change.setting, change.first, change.second) for change in comparison.changes]
    tables = [plain_table(("Changed setting", other, this), changes)]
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
        tables.append(plain_table((f"{other} → {comparison.names[1]}", "Level", "Trend"), rows))
    figures: Component = html.Div(tables, className="tables")
    if comparison.parting_header:
        figures = html.Details([html.Summary("Settings and borders", className="link"), figures])
    parts: list[Component] = [html.P(comparison.sentence, className="reading")]
    if comparison.parting:
        parts.append(plain_table(comparison.parting_header, comparison.parting[:_MOST_PARTING]))
    if len(comparison.parting) > _MOST_PARTING:
        parts.append(html.P(f"These are the {_MOST_PARTING} widest gaps.", className="help"))
    return [*parts, figures]
