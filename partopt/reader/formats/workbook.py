"""Workbooks: the sheet with the data, or a sheet for each period."""

from collections import defaultdict
from itertools import zip_longest

from partopt.errors import InputError
from partopt.model.lines import MIN_PERIODS
from partopt.reader.choices import NeedsChoice, listed, shown
from partopt.reader.formats.layers import offers_of
from partopt.reader.formats.sheets import sheets_of
from partopt.reader.formats.source import Source
from partopt.reader.parsing.cells import find_name, named
from partopt.reader.parsing.dates import looks_like_period
from partopt.reader.tables.headers import Row, head_of, header_of
from partopt.reader.tables.stacking import Part, TablesDiffer, names_matching, stacked
from partopt.reader.tables.table import Table, table_of_rows
from partopt.reader.tables.wide import period_columns, period_in


def open_workbook(source: Source, wanted: str | None) -> Table:
    """`wanted` is a sheet's name, or a pattern such as "cases *" for several."""
    book = sheets_of(source)
    heads = {title: head_of(sheet.rows(), source.shown) for title, sheet in book.items()}
    sheets = [title for title, head in heads.items() if head]
    if not sheets:
        raise InputError(f"Every sheet of {source.shown} is empty.")
    headers = {title: found[1] for title in sheets if (found := header_of(heads[title]))}
    visible = [title for title in sheets if book[title].visible]
    series = _series(visible, headers)
    options = (series or _alike(visible, headers)) | {title: [title] for title in sheets}

    def merit(option: str) -> tuple[bool, bool, int]:
        titles = options[option]
        # Sheets of much the same size count as equal, so that the first of them is taken.
        size = sum(len(cells) for title in titles for _, cells in heads[title]).bit_length() // 2
        return titles[0] in visible, titles[0] in headers, size

    if not wanted:
        chosen = max(sheets, key=merit)
        # Beside a sheet that has periods of its own, a sheet a year may be something else.
        others = [] if _is_dated(heads[chosen]) else list(series)
        own = [pattern for pattern, titles in series.items() if chosen in titles]
        chosen = max(own or others or [chosen], key=merit)
    elif "*" in wanted and not find_name(wanted, list(options)) and names_matching(wanted, sheets):
        chosen = wanted
        options[wanted] = names_matching(wanted, sheets)
    else:
        chosen = named(wanted, list(options), "sheet", source.shown, "sheet")
    titles = options[chosen]

    def table_of(title: str) -> Table:
        name = source.shown if len(titles) == 1 else f"the sheet {shown(title)}"
        return table_of_rows(book[title].rows, name)

    try:
        table = stacked([Part(title, table_of(title)) for title in titles], source.shown, "sheet")
    except TablesDiffer as error:
        raise NeedsChoice(f"{error} Or read one sheet.", *offers_of("sheet", sheets)) from None
    table.sheets, table.sheet = list(options), chosen
    if others := [title for title in sheets if title not in titles]:
        read = (
            f"sheet {shown(titles[0])} was" if len(titles) == 1 else f"sheets {listed(titles)} were"
        )
        # A sheet with the same columns, or a name like the others, may hold more of the same rows.
        more = not wanted and any(
            headers.get(title) == headers[titles[0]] or title in names_matching(chosen, sheets)
            for title in others
            if period_in(title) or not series
        )
        (table.warnings if more else table.notes).append(
            f"The {read} read, and not {listed(others, 20)}."
        )
    return table


def _series(titles: list[str], headers: dict[str, list[str]]) -> dict[str, list[str]]:
    """Sheets whose names differ only in a period, unless each has a column for each period."""
    groups = defaultdict(list)
    for title in titles:
        if title in headers and (found := period_in(title)):
            groups[found[0]].append(title)

    def stands_alone(title: str) -> bool:
        return any(len(g) >= MIN_PERIODS for g in period_columns(headers[title]).values())

    return {
        pattern: group
        for pattern, group in groups.items()
        if len(group) > 1
        and not (stands_alone(group[0]) and headers[group[0]] == headers[group[1]])
    }


def _is_dated(head: list[Row]) -> bool:
    """Whether there are several periods, across a row or down a column."""
    found = header_of(head)
    if found is None:
        return False
    below = [cells for number, cells in head if number > found[0][-1][0]]
    return bool(period_columns(found[1])) or any(
        len(set(texts)) > 1 and sum(map(looks_like_period, texts)) > 0.6 * len(texts)
        for texts in zip_longest(*below[:: len(below) // 20 + 1], fillvalue="")
    )


def _alike(titles: list[str], headers: dict[str, list[str]]) -> dict[str, list[str]]:
    """All the tables, where they have the same columns."""
    tables = [title for title in titles if title in headers]
    same = len(tables) > 1 and all(headers[title] == headers[tables[0]] for title in tables)
    return {"*": tables} if same else {}
