"""A script: `sheets_converter.py WORKBOOK FOLDER` writes each sheet to the folder as lines of JSON.

It prints the sheets' names, and whether each is visible.
"""

import datetime as dt
import json
import sys
from pathlib import Path

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

# calamine sets aside memory for the whole rectangle around a sheet's cells, however few they are.
_MOST_MEMORY = 4 << 30


def convert(workbook: Path, folder: Path) -> list[tuple[str, bool]]:
    with workbook.open("rb") as file:  # so that the content tells the kind, and not the suffix
        book = CalamineWorkbook.from_filelike(file)
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    for index, sheet in enumerate(sheets):
        rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
        with (folder / str(index)).open("w", encoding="ascii") as lines:
            for row in enumerate(rows, start=1):
                print(json.dumps(row, default=_as_text), file=lines)
    return [(sheet.name, sheet.visible == SheetVisibleEnum.Visible) for sheet in sheets]


def _as_text(value: object) -> str:
    return value.isoformat()[:10] if isinstance(value, dt.date) else str(value)


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        if resource.getrlimit(resource.RLIMIT_AS)[0] == resource.RLIM_INFINITY:
            resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    print(json.dumps(convert(*map(Path, sys.argv[1:]))))
