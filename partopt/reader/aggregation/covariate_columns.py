"""Columns that describe the areas, kept with the dataset for fits to allow for."""

import numpy as np
import pandas as pd

from partopt.datasets.periods import Period
from partopt.numerics.arrays import Floats
from partopt.reader.choices import NeedsChoice, Offer, as_missing, listed, shown
from partopt.reader.geometry.id_join import scan_by_area
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import find_name, matching, named
from partopt.reader.parsing.dates import period_texts, read_spans
from partopt.reader.parsing.numbers import MISSING, read_numbers
from partopt.reader.report import Report
from partopt.reader.tables.table import Table
from partopt.reader.tables.wide import period_columns

_OTHERS = Offer("Choose other columns", {"covariate_columns": None})


def read_covariates(rows: Rows, features: Table, periods: list[Period]) -> dict[str, Floats]:
    """(N,) or, for one that changes, (N, T). Several rows for an area and period are averaged."""
    found = {}
    for name in rows.choices.covariate_columns:
        cells = _cells(rows, features, name)
        found[name] = values = _on_grid(cells, len(rows.areas.ids), periods)
        if not np.isfinite(values).any():
            raise NeedsChoice(f"{shown(name)} has no number for these areas and periods.", _OTHERS)
        lacking = np.isnan(values.reshape(len(values), -1)).all(axis=1)
        rows.report.tally(
            f"Areas with no {shown(name)}",
            [rows.areas.ids[area] for area in np.flatnonzero(lacking)],
            "A fit takes the mean of their neighbours.",
            warning=False,
        )
    return found


def _cells(rows: Rows, features: Table, name: str) -> pd.DataFrame:
    """Columns `area`, `value` and `span`, which is None for a value that holds in all periods."""
    choices = rows.choices
    on_offer = {
        table: [*table.columns, *period_columns(table.columns)] for table in (features, rows.table)
    }
    table = rows.table if choices.table_id and find_name(name, on_offer[rows.table]) else features
    if not find_name(name, on_offer[table]):
        everything = list(dict.fromkeys(on_offer[features] + on_offer[rows.table]))
        named(name, everything, "covariate_columns", "these files")
        raise NeedsChoice(f"{shown(name)} is a column of incidents, and not of areas.", _OTHERS)
    column = str(find_name(name, on_offer[table]))
    if column == choices.value_column and table is rows.table:
        raise NeedsChoice(
            f"{shown(column)} is what is mapped, so it cannot be a covariate too.",
            Offer("Choose another column of values", {"value_column": None}),
            _OTHERS,
        )
    series = {column: ""} if column in table.columns else period_columns(table.columns)[column]
    dated = table is rows.table and choices.layout != "wide" and column in table.columns
    by_id = table is rows.table and bool(choices.table_id)
    wanted = [*series] + [str(choices.period_column), choices.subperiod_column or ""] * dated
    parts = []
    for area, chunk in scan_by_area(rows, table, wanted, by_id=by_id):
        for each, period in series.items():
            when = period_texts(chunk, choices) if dated else period
            part = pd.DataFrame({"area": area, "when": when, "text": chunk[each]})
            parts.append(part[area >= 0].drop_duplicates())
    cells = pd.concat(parts, ignore_index=True).drop_duplicates()
    codes, texts = pd.factorize(cells["when"])
    spans = read_spans(list(texts), choices, Report())[0]
    cells = cells.assign(value=_numbers(cells["text"], rows, table, name))
    cells["span"] = np.array(spans, object)[codes]
    return cells[cells["span"].notna()] if dated else cells


def _numbers(texts: pd.Series, rows: Rows, table: Table, name: str) -> Floats:
    numbers = read_numbers(texts)
    # Among numbers, a word marks a missing one. Words alone are a column of text.
    missing = matching(texts, MISSING if numbers.readable.any() else "")
    unreadable = texts[~numbers.readable & ~missing]
    if len(unreadable) and not rows.choices.invalid_as_missing:
        examples = listed(unreadable.unique(), 3)
        raise NeedsChoice(
            f"A covariate must hold numbers, and {shown(name)} has {examples}.",
            _OTHERS,
            as_missing("Treat such cells as missing"),
        )
    mark = rows.choices.decimal or numbers.decimal_mark(
        whole=False, points_usual=table.points_usual
    )
    return numbers.values(mark)


def _on_grid(cells: pd.DataFrame, n_areas: int, periods: list[Period]) -> Floats:
    cells, areas = cells.dropna(subset="value"), range(n_areas)
    by_area = cells.groupby("area")["value"]
    if cells["span"].isna().all() or not (by_area.nunique() > 1).any():
        return np.array(by_area.mean().reindex(areas), float)
    by_span = cells.pivot_table("value", "area", "span", sort=False).reindex(areas)
    overlaps = [[s.start <= p.end and s.end >= p.start for s in by_span] for p in periods]
    return np.column_stack([by_span.loc[:, row].mean(axis=1) for row in overlaps]).astype(float)
