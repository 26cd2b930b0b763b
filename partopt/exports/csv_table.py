"""A row for each area, as CSV."""

import csv
import io
import re

from partopt.analysis.estimates.area_table import area_order
from partopt.exports.columns import area_columns
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.maps.view import View

_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@＝＋－＠]")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")


def csv_bytes(result: DatasetFitRecord, view: View) -> bytes:
    columns = area_columns(result, view.particle)
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(columns)
    cells = ([_safe(v) if isinstance(v, str) else v for v in one] for one in columns.values())
    rows = list(zip(*cells, strict=True))
    writer.writerows(rows[area] for area in area_order(result, view.sort))
    text = buffer.getvalue()
    # Excel needs the mark to read accents, and some other readers trip on it.
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _safe(text: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
