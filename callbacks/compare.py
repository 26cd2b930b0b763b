"""The Compare tab: the fit on show against another."""

from typing import Any

from dash import Dash, Output, html
from dash.development.base_component import Component

from partopt.analysis.comparison.compare import cover_common_ground, on_same_areas
from partopt.analysis.estimates.posterior import SIDES
from partopt.errors import InputError
from partopt.jobs import service
from partopt.jobs.status import Status
from partopt.maps.overlaps import comparison
from partopt.maps.scenes import compared_side
from partopt.maps.view import SHOWS, View
from partopt.server import overlays
from partopt.text.comparison import Comparison

from .errors import tell
from .fit_titles import fit_source, fit_title
from .panels import panel
from .scripts import Selection, fit_with_change
from .tables import plain_table

_HELP = "Borders marks where two fits differ. Level and Trend show the layer for both."
_BOX = 36  # letters
_MOST_ROWS = 200  # the page would take seconds over thousands of plain rows


def register(app: Dash) -> None:
    @panel(
        app,
        "compare",
        Output("compare-with", "data"),
        Output("compare-chosen", "data"),
        Output("compare-result", "children"),
        Output("compare-note", "children"),
        Output("compare-overlay", "data"),
        Output("compare-show", "data"),
    )
    def show_comparison(selection: Selection) -> tuple[Any, ...]:
        others = {fit.id: fit for fit in _others(selection["fit"], selection["other"])}
        if not others:
            hint = html.P("Change a setting and run again to compare.", className="empty")
            return [], _chosen(selection, None), hint, _HELP, None, _shows(same_areas=True)
        dataset = service.status(selection["fit"]).dataset
        choices = [_option(fit, dataset) for fit in others.values()]
        other_id = selection["other"] if selection["other"] in others else next(iter(others))
        try:
            found, overlay = _against(selection, other_id)
            report, note = _report(found), found.note
        except InputError as error:  # the list must stay, so that another fit can be chosen
            report, note, overlay = [html.P(str(error), className="error")], "", None
        shows = _shows(not overlay or overlay["sameAreas"])
        return choices, _chosen(selection, other_id), report, note, overlay, shows


def _shows(same_areas: bool) -> list[dict[str, Any]]:
    """Two sets of areas can only be set side by side."""
    return [
        {"value": show, "label": show.title(), "disabled": not (same_areas or show in SIDES)}
        for show in SHOWS
    ]


def _against(selection: Selection, other_id: str) -> tuple[Comparison, Any]:
    """What is said, and what goes on the maps."""
    shown, other = fit_with_change(selection), service.load_fit(other_id)
    particle = selection["particle"]
    found = comparison(other, shown, particle)
    if not cover_common_ground(other.dataset, shown.dataset):
        return found, None
    show = compared_side(shown, other, selection["show"] or SHOWS[0])
    if show in SIDES:
        view = View(particle, selection["layer"], selection["period"], compare=other_id, show=show)
        maps = overlays.side_by_side(shown, other, view, selection.get("scales"))
    else:
        maps = overlays.changed_borders(shown, other, particle)
    query = {"compare": other_id, "show": show}  # for an export of the same
    same_areas = on_same_areas(other.dataset, shown.dataset)
    return found, {"fit": selection["fit"], "maps": maps, "query": query, "sameAreas": same_areas}


def _chosen(selection: Selection, other_id: str | None) -> dict[str, Any]:
    """The address takes this choice only if it still asks for what it did."""
    return {"asked": selection["other"], "fit": selection["fit"], "other": other_id}


def _option(fit: Status, dataset: str) -> dict[str, str]:
    """The list shows the words. The box has room only for how they begin."""
    title = fit_title(fit)
    words = title if fit.dataset == dataset else f"{fit_source(fit)} · {title}"
    start = ", ".join(title.split(", ")[:2]) if fit.dataset == dataset else fit.dataset_title
    return {"value": fit.id, "label": words if len(words) <= _BOX else start, "words": words}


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


def _report(found: Comparison) -> list[Component]:
    """The finding, the areas where two kinds of data part ways, and then the technical tables."""
    parts: list[Component] = [html.P(found.sentence, className="reading")]
    tables = [plain_table(header, rows) for header, *rows in found.details if rows]
    details = html.Div(tables, className="tables")
    if found.opposite_changes is None:
        return [*parts, details]
    header, *rows = found.opposite_changes
    if rows:
        parts.append(plain_table(header, rows[:_MOST_ROWS]))
    if len(rows) > _MOST_ROWS:
        parts.append(html.P(f"These are the {_MOST_ROWS} widest gaps.", className="help"))
    summary = html.Summary("Settings and borders", className="link")
    return [*parts, html.Details([summary, details])]
