"""The answers for a meeting, as tables. Data frames, CSV, JSON and the commands all read these."""

import json
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from partopt.analysis.forecasting.outlook import outlook
from partopt.analysis.monitoring.alerts import Alert, WholeMap, alerts, in_dataset_unit
from partopt.analysis.monitoring.priorities import dataset_priorities
from partopt.analysis.monitoring.shifts import dataset_shifts
from partopt.analysis.monitoring.watch import dataset_watch
from partopt.analysis.monitoring.year_on_year import year_on_year
from partopt.analysis.places import area_titles
from partopt.exports.csv_table import csv_of
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.numerics.arrays import Ints
from partopt.text import alerts as words
from partopt.text import meeting
from partopt.text.news import news

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]]  # lists of ids or periods are tuples; None is missing
    summary: str
    lines: list[str]  # the rows that are worth reading out
    extras: dict[str, Any] = field(default_factory=dict)

    def frame(self) -> "DataFrame":
        from pandas import DataFrame

        frame = DataFrame(self.rows, columns=list(self.columns))
        frame.attrs = {"summary": self.summary, **self.extras}
        return frame

    def csv_bytes(self) -> bytes:
        rows = [["; ".join(v) if isinstance(v, tuple) else v for v in row] for row in self.rows]
        columns = enumerate(self.columns)
        return csv_of({name: [_finite(row[k]) for row in rows] for k, name in columns})

    def json_bytes(self) -> bytes:
        rows = [dict(zip(self.columns, row, strict=True)) for row in self.rows]
        return json.dumps(_finite({"summary": self.summary, "rows": rows, **self.extras})).encode()


def _finite(value: Any) -> Any:
    """With None for NaN, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _finite(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _ids(result: DatasetFitRecord, areas: Ints | None) -> tuple[str, ...] | None:
    return None if areas is None else tuple(result.dataset.ids[area] for area in areas)


def alerts_table(result: DatasetFitRecord) -> Table:
    found, columns = alerts(dataset_watch(result)), ("periods", "observed", "expected", "p_value")

    def figures(one: Alert | WholeMap) -> tuple[Any, ...]:
        return words.labels_at(result, one.periods), *in_dataset_unit(result, one), one.p_value

    names = [words.group_name(result, one.areas) for one in found]
    named = list(zip(names, found, strict=True))
    summary, whole_map = words.alerts_summary(result), None
    if found.whole_map:
        whole_map = dict(zip(columns, figures(found.whole_map), strict=True))
        whole_map["unusual"] = found.whole_map.unusual
        if found.whole_map.unusual:
            summary += f" {words.WHOLE_MAP} is {words.whole_map_text(result, found.whole_map)}"
    return Table(
        ("where", "areas", *columns),
        [(name, _ids(result, one.areas), *figures(one)) for name, one in named],
        summary,
        [f"{name}: {words.alert_text(result, one)}" for name, one in named],
        {"whole_map": whole_map},
    )


def shifts_table(result: DatasetFitRecord) -> Table:
    named = [(words.group_name(result, one.areas), one) for one in dataset_shifts(result)]
    rows = [
        (
            *(name, _ids(result, one.areas), words.labels_at(result, one.time)[0]),
            *(one.ratio, one.lower, one.upper, one.p_value, words.recording_text(one)),
        )
        for name, one in named
    ]
    return Table(
        ("where", "areas", "period", "ratio", "lower", "upper", "p_value", "recording"),
        rows,
        words.shifts_summary(result),
        [f"{name}: {words.shift_text(result, one)}" for name, one in named],
    )


def priorities_table(result: DatasetFitRecord, n: int, by: str) -> Table:
    found, titles = dataset_priorities(result, n, by), area_titles(result.dataset)
    figures = zip(found.areas, found.expected.tolist(), found.score.tolist(), strict=True)
    rows = [(result.dataset.ids[area], titles[area], *numbers) for area, *numbers in figures]
    backtest = None
    if past := found.backtest:
        backtest = asdict(past) | {"periods": words.labels_at(result, past.periods)}
    sentences = (meeting.priorities_sentence, meeting.backtest_sentence)
    return Table(
        ("id", "name", "expected", "score"),
        rows,
        " ".join(one(result, found, by) for one in sentences),
        [f"{row[1]}: {meeting.priority_text(result, row[2], row[3], by)}" for row in rows],
        {"period": outlook(result).period, "by": by, "backtest": backtest},
    )


def year_on_year_table(result: DatasetFitRecord) -> Table:
    table, ids = year_on_year(result), result.dataset.ids
    kinds = zip(table.kinds, table.areas, strict=True)
    columns: dict[str, Any] = {
        "kind": table.kinds,
        "id": [ids[areas[0]] if kind == "area" else None for kind, areas in kinds],
        "name": table.names,
    }
    extras, marked = {}, np.zeros(len(table.kinds), bool)
    for name, found in (("last", table.last), ("to_date", table.to_date)):
        if found:
            columns[name] = found.now.tolist()
            columns[f"{name}_year_before"] = found.before.tolist()
            columns[f"{name}_percent"] = found.percent.tolist()
            columns[f"{name}_mark"] = [meeting.MARKS[one] for one in found.mark.tolist()]
            columns[f"{name}_incomplete"] = found.incomplete.tolist()
            extras[name] = {"periods": found.periods, "year_before": found.earlier_periods}
            marked |= found.mark != 0
    lines = [
        f"{table.names[row]}. {meeting.year_on_year_sentence(result, row)}"
        for row in (np.flatnonzero(marked[1:]) + 1).tolist()
    ]
    rows = list(zip(*columns.values(), strict=True)) if table.last else []
    return Table(tuple(columns), rows, meeting.year_on_year_sentence(result), lines, extras)


def news_table(
    result: DatasetFitRecord, earlier: DatasetFitRecord | None = None, district: str | None = None
) -> Table:
    found = news(result, earlier, district)
    return Table(
        ("kind", "where", "areas", "periods", "text"),
        [
            (one.kind, one.where, _ids(result, one.areas), one.periods, one.text)
            for one in found.items
        ],
        f"{found.headline} {found.last_forecast}".strip(),
        [one.line for one in found.items],
    )


# By the names of their commands and routes.
TABLES: Mapping[str, Callable[..., Table]] = {
    "alerts": alerts_table,
    "shifts": shifts_table,
    "priorities": priorities_table,
    "year-on-year": year_on_year_table,
    "news": news_table,
}
