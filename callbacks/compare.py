"""The Compare tab: the fit on show against another."""

from typing import Any

from dash import Dash, Output, html
from dash.development.base_component import Component

from partopt.analysis.comparison.compare import n_common_areas
from partopt.errors import InputError
from partopt.jobs import service
from partopt.jobs.status import Status
from partopt.maps.view import View
from partopt.server import overlays
from partopt.text.comparison import Comparison, compare

from .errors import tell
from .fit_titles import fit_source, fit_title
from .panels import panel
from .scripts import Selection, fit_with_change
from .tables import plain_table

_MOST_ROWS = 200  # the page would take seconds over thousands of plain rows


def register(app: Dash) -> None:
    @panel(
        app,
        "compare",
        Output("compare-with", "data"),
        Output("compare-chosen", "data"),
        Output("compare-result", "children"),
        Output("compare-overlay", "data"),
    )
    def show_comparison(selection: Selection) -> tuple[Any, ...]:
        others = {fit.id: fit for fit in _others(selection["fit"], selection["other"])}
        if not others:
            hint = html.P("Change a setting and run again to compare.", className="empty")
            return [], _chosen(selection, None), hint, None
        dataset = service.status(selection["fit"]).dataset
        choices = [{"value": fit.id, "label": _label(fit, dataset)} for fit in others.values()]
        other_id = selection["other"] if selection["other"] in others else next(iter(others))
        try:
            report, overlay = _against(selection, other_id)
        except InputError as error:  # the list must stay, so that another fit can be chosen
            report, overlay = [html.P(str(error), className="error")], None
        return choices, _chosen(selection, other_id), report, overlay


def _against(selection: Selection, other_id: str) -> tuple[list[Component], Any]:
    """The report, and what goes on the maps."""
    show = selection["show"] or "borders"
    shown, other = fit_with_change(selection), service.load_fit(other_id)
    maps = None
    if show != "borders" and shown.dataset.ids == other.dataset.ids:
        view = View(None, selection["layer"], selection["period"], compare=other_id, show=show)
        maps = overlays.side_by_side(shown, other, view)
    elif n_common_areas(other, shown):
        maps, show = overlays.changed_borders(shown, other), "borders"
    query = {"compare": other_id, "show": show}  # for an export of the same
    overlay = maps and {"fit": selection["fit"], "maps": maps, "query": query}
    return _report(compare(other, shown)), overlay


def _chosen(selection: Selection, other_id: str | None) -> dict[str, Any]:
    """The address takes this choice only if it still asks for what it did."""
    return {"asked": selection["other"], "fit": selection["fit"], "other": other_id}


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
    parts: list[Component] = [html.P(comparison.sentence, className="reading")]
    tables = [plain_table(header, rows) for header, *rows in comparison.details]
    details = html.Div(tables, className="tables")
    if comparison.opposite_changes is None:
        return [*parts, details]
    header, *rows = comparison.opposite_changes
    if rows:
        parts.append(plain_table(header, rows[:_MOST_ROWS]))
    if len(rows) > _MOST_ROWS:
        parts.append(html.P(f"These are the {_MOST_ROWS} widest gaps.", className="help"))
    return [*parts, html.Details([html.Summary("Settings and borders", className="link"), details])]
