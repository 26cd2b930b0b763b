"""The Changes tab. Its views show the tables that the routes give, and share their jobs."""

from typing import Any

import numpy as np
from dash import Dash, Output, html
from dash.development.base_component import Component

from partopt.analysis.forecasting.outlook import following_column
from partopt.analysis.monitoring.districts import districts
from partopt.analysis.monitoring.follow_up import list_length
from partopt.analysis.monitoring.priorities import RANKINGS
from partopt.analysis.places import area_noun
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import format_number, format_rough_change
from partopt.jobs import meeting, service
from partopt.server.grid_columns import MARGIN, cell, sized_column
from partopt.text.changes import period_span
from partopt.text.meeting import amount

from .panels import panel, slow_answer
from .scripts import Selection, pass_on
from .tables import grid_output

Row = dict[str, Any]

_ALERTS = ("New alert", "Continuing")
_ARROWS = {"higher": "▲ ", "lower": "▼ "}


def register(app: Dash) -> None:
    def connect(view: str, words: tuple[str, ...], *more: Output) -> Any:
        pass_on(app, f"{view}-rows", "data", "changesListed")
        texts = (Output(f"{view}-{part}", "children") for part in words)
        return panel(app, view, *texts, *more, Output(f"{view}-rows", "data"))

    connect("news", ("headline", "note", "list"))(show_news)
    connect("shifts", ("headline", "note", "list"))(show_shifts)
    connect("priorities", ("reading", "note"), grid_output(app, "priority-table"))(show_priorities)
    connect("meeting", ("reading", "note"), grid_output(app, "meeting-table"))(show_meeting)


def _answer(name: str, selection: Selection, query: dict[str, str]) -> Any:
    return slow_answer(meeting.question(name, selection["fit"], query), selection)


def _for_script(
    view: str, selection: Selection, query: dict[str, str], chosen: dict[str, str | None]
) -> dict[str, Any]:
    """`chosen` is what the address's choices came to: a link may name what this fit lacks."""
    asked = {name: selection[name] for name in chosen}
    mended = {name: value for name, value in chosen.items() if asked[name] not in (None, value)}
    return {"view": view, "fit": selection["fit"], "query": query, "asked": asked, "mended": mended}


def _positions(result: DatasetFitRecord) -> dict[str, int]:
    return {identity: area for area, identity in enumerate(result.dataset.ids)}


def _later_periods(result: DatasetFitRecord) -> str:
    """Warns that "the last period" is the fit's, and not the data's."""
    if following_column(result) is None:
        return ""
    return (
        f"This fit ends in {result.periods[-1]}, but the data run to {result.dataset.periods[-1]}. "
        "For the latest, choose all periods in the header."
    )


def _unit(result: DatasetFitRecord) -> str:
    measure = result.dataset.measure
    return f"Figures are {'counts of' if measure.has_counts else 'in'} {measure.events}."


def show_news(selection: Selection) -> tuple[Any, ...]:
    result = service.load_fit(selection["fit"])
    names = districts(result)
    district = selection["district"] if selection["district"] in names else None
    query = {"district": district} if district else {}
    found = _answer("news", selection, query)
    rows = found["table"]["rows"]
    script = _for_script("news", selection, query, {"district": district})
    script |= _on_maps(result, rows) | {"districts": names}
    outlined = "Alerts and shifts are outlined on the maps." * bool(script["outlined"])
    notes = [found["last_forecast"], _later_periods(result), _unit(result) * bool(rows), outlined]
    empty = (
        f"Nothing to list. An alert is one {area_noun(result.dataset)} or a group that is well "
        "above its forecast; a shift is a recent step that has lasted."
    )
    return found["headline"], " ".join(filter(None, notes)), _list(rows, empty), script


def show_shifts(selection: Selection) -> tuple[Any, ...]:
    result, found = service.load_fit(selection["fit"]), _answer("shifts", selection, {})
    rows = [
        row
        | {"kind": "Shift", "periods": [row["period"]], "label": row["period"]}
        | {"text": line.removeprefix(f"{row['where']}: ")}
        for row, line in zip(found["table"]["rows"], found["lines"], strict=True)
    ]
    script = _for_script("shifts", selection, {}, {}) | _on_maps(result, rows)
    note = "A shift is a step that has lasted, and that is too sudden to be drift."
    note += " Those of areas are outlined on the maps." * bool(script["outlined"])
    return found["table"]["summary"], note, _list(rows, "Nothing to list."), script


def _on_maps(result: DatasetFitRecord, rows: list[Row]) -> dict[str, Any]:
    positions, items = _positions(result), []
    outlined: set[int] = set()
    for row in rows:
        areas = [positions[one] for one in row["areas"] or ()]
        items.append({"key": _key(row), "areas": areas or None})
        outlined.update(() if row["kind"] == "Ended" else areas)
    return {"items": items, "outlined": sorted(outlined)}


def _key(row: Row) -> str:
    """Names an item in the address, by what is likely to hold in another fit of these data."""
    return ".".join([row["kind"].split()[0].lower(), row["periods"][0], *(row["areas"] or ())[:1]])


def _list(rows: list[Row], empty: str) -> Component:
    return html.Ol(list(map(_item, rows))) if rows else html.P(empty, className="empty")


def _item(row: Row) -> Component:
    style = "item-kind" + " is-alarming" * (row["kind"] in _ALERTS)
    label = html.Span(row.get("label", row["kind"]), className=style)
    words = html.Span([html.B(f"{row['where']}: "), row["text"]])
    named: dict[str, Any] = {"data-action": "item", "data-item": _key(row)}
    return html.Li(html.Button([label, words], **named), key=_key(row))


def show_priorities(selection: Selection) -> tuple[Any, ...]:
    result = service.load_fit(selection["fit"])
    measure, most = result.dataset.measure, int(result.fit.fitted.sum())
    rankings = {name: name != "density" or measure.has_counts for name in RANKINGS}
    by = selection["by"] if rankings.get(selection["by"]) else RANKINGS[0]
    query = {"n": str(min(int(selection["top"] or list_length(most)), most)), "by": by}
    table, positions = _answer("priorities", selection, query)["table"], _positions(result)
    rows = [
        {
            "id": str(positions[row["id"]]),
            **cell("rank", rank, f"{rank:,}"),
            **cell("name", row["name"], row["name"]),
            **cell("expected", row["expected"], amount(result, row["expected"])),
            **cell("score", row["score"], _score_text(result, row["score"], by)),
        }
        for rank, row in enumerate(table["rows"], 1)
    ]
    titles = {"rank": "#", "name": area_noun(result.dataset).capitalize()}
    titles["expected"] = f"Expected {measure.events}, {table['period']}"
    if by != "events":
        titles["score"] = "Per square mile" if by == "density" else "Over its usual share"
    script = _for_script("priorities", selection, query, {"top": query["n"], "by": by})
    script |= {"rankings": rankings, "most": most, "outlined": [int(row["id"]) for row in rows]}
    note = f"The list is outlined on the maps. {_later_periods(result)}"
    return table["summary"], note, _grid(titles, rows), script


def _score_text(result: DatasetFitRecord, score: float, by: str) -> str:
    if by == "excess":
        return f"{'+' if score >= 0 else '−'}{amount(result, abs(score))}"
    return format_number(score)


def show_meeting(selection: Selection) -> tuple[Any, ...]:
    result = service.load_fit(selection["fit"])
    table, positions = _answer("year-on-year", selection, {})["table"], _positions(result)
    places = [row["name"] for row in table["rows"] if row["kind"] == "place"]
    # The script reads a row's number as an area's position or, below zero, as a place.
    numbers = {name: -1 - k for k, name in enumerate(places)}
    parts = [name for name in ("last", "to_date") if name in table]
    if len(parts) == 2 and len(table["to_date"]["periods"]) == 1:  # in January they are the same
        parts.pop()
    rows = []
    for row in table["rows"]:
        number = numbers[row["name"]] if row["kind"] == "place" else positions.get(row["id"])
        name = f"All of {row['name']}" if row["kind"] == "place" else row["name"]
        cells: Row = {
            "id": str(-1 - len(places) if number is None else number),
            "kind": row["kind"],
        }
        cells |= {"name": name, "name_text": name}
        for part in parts:
            cells |= _compared(result, row, part)
        rows.append(cells)
    titles = {"name": "Place or area" if places else area_noun(result.dataset).capitalize()}
    for part in parts:
        now, before = (_span(table[part][which]) for which in ("periods", "year_before"))
        titles |= {part: now, f"{part}_year_before": before, f"{part}_percent": "Change"}
    grid = _grid(titles, rows)
    grid["rowClassRules"] = {"is-total": "params.data.kind === 'map'"}
    columns = {column["field"]: column for column in grid["columnDefs"]}
    for part in parts:
        columns[f"{part}_percent"]["cellClassRules"] = {
            f"is-{mark}": f"params.data.{part}_mark === '{mark}'" for mark in _ARROWS
        }
    notes = [_unit(result), "Arrows mark a change that is more than noise."]
    if any(row[f"{part}_incomplete"] for row in table["rows"] for part in parts):
        notes.append("* leaves out what either year lacks.")
    note = " ".join([*(notes if rows else ()), _later_periods(result)])
    script = _for_script("meeting", selection, {}, {}) | {"places": places}
    return table["summary"], note, grid, script


def _span(periods: list[str]) -> str:
    return periods[0] if len(periods) == 1 else period_span((periods[0], periods[-1]))


def _compared(result: DatasetFitRecord, row: Row, part: str) -> Row:
    cells: Row = {f"{part}_mark": row[f"{part}_mark"]}
    for name in (part, f"{part}_year_before"):
        cells |= cell(name, row[name], amount(result, np.nan if row[name] is None else row[name]))
    percent, text = row[f"{part}_percent"], _ARROWS.get(row[f"{part}_mark"], "")
    text += "–" if percent is None else format_rough_change(percent)
    return cells | cell(f"{part}_percent", percent, text + "*" * row[f"{part}_incomplete"])


def _grid(titles: dict[str, str], rows: list[Row]) -> dict[str, Any]:
    columns = []
    for position, (field, title) in enumerate(titles.items()):
        texts, words = [row[f"{field}_text"] for row in rows] or [""], field == "name"
        spare = MARGIN * (position in (0, len(titles) - 1))
        column = sized_column(field, title, texts, words, spare)
        if words:
            column |= {"flex": 2 * column["flex"]}
        elif field != "rank":
            column |= {
                "comparator": {"function": "missingLast"},
                "sortingOrder": ["desc", "asc", None],
            }
        columns.append(column)
    return {"columnDefs": columns, "rowData": rows}
