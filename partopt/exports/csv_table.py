"""A row for each area, as CSV."""

import csv
import io
import re

from partopt.exports.columns import Columns, answer_columns, area_columns
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.view import View
from partopt.text.answers import area_order, area_table

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def csv_bytes(result: DatasetFitRecord, view: View) -> bytes:
    columns = _table(result) if view.columns == "table" else area_columns(result, view.particle)
    order = area_order(result, view.sort)
    return csv_of({name: [values[area] for area in order] for name, values in columns.items()})


def csv_of(columns: Columns) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(map(_safe, columns))
    cells = ([_safe(v) if isinstance(v, str) else v for v in one] for one in columns.values())
    writer.writerows(zip(*cells, strict=True))
    text = buffer.getvalue()
    # Excel needs the mark to read accents, and some other readers trip on it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _table(result: DatasetFitRecord) -> Columns:
    """The Areas table under its own headings, unrounded, with the intervals in columns apart."""
    columns: Columns = {"id": list(result.dataset.ids)}
    for column in area_table(result).values():
        notes = [column.unit, "" if column.period in column.title else column.period]
        heading = f"{column.title} ({', '.join(filter(None, notes))})".removesuffix(" ()")
        columns |= answer_columns(column, heading, (", lower 95%", ", upper 95%"))
    return columns


def _safe(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
