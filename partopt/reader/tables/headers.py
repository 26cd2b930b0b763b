"""Finding the column names among a table's first rows, in one row or in two."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise

from partopt.datasets.limits import check_columns
from partopt.reader.parsing.cells import folded, tidy
from partopt.reader.parsing.dates import looks_like_period, parse_span

Row = tuple[int, list[str]]  # with its number in the file
HEAD_ROWS = 200
MONTH_NUMBERS = [str(month) for month in range(1, 13)]
_NUMBER = re.compile(r"[-+<>$€£]?[\d.,' ]*\d(e[-+]?\d+)?%?")
_NO_VALUE = frozenset(("na", "n/a", "nan", "null", "-", "*", ".", ".."))
_RANGE = re.compile(r"(?i)(\w+\.? \d{4}) ?(?:-|–|to) ?(\w+\.? \d{4})")
_ROWS_ABOVE = 10  # of titles, before a header of two rows


def head_of(rows: Iterator[Row], name: str) -> list[Row]:
    """The first rows that are not empty, without the empty cells at their ends."""
    head = []
    for number, cells in islice((row for row in rows if "".join(row[1]).strip()), HEAD_ROWS):
        last = max(index for index, cell in enumerate(cells) if cell.strip())
        check_columns(name, last + 1)
        head.append((number, cells[: last + 1]))
    return head


def find_header(head: list[Row]) -> Row | None:
    """The header row: the fullest row of names just above the data, and not a title or note."""
    filled = [[folded(cell[:80]) for cell in cells if cell.strip()] for _, cells in head]
    usual = sorted(map(len, filled))[len(filled) // 2] if filled else 0
    header: list[str] = []
    candidates = []
    for index, cells in enumerate(filled):
        if len(cells) < max(2, 0.6 * usual) or cells == header:
            continue
        if _is_header(cells, first=not header):
            # Counts near 2000 look like years, so only a longer row replaces a row of periods.
            if len(cells) >= len(header) + (sum(map(looks_like_period, header)) > 1):
                header = cells
                candidates.append(index)
        elif header and len(cells) >= usual and len(header) >= usual - 1:
            return head[candidates[-1]]
    # With no row of numbers to show where the data start, the first of equals is the header.
    return next((head[index] for index in candidates if len(filled[index]) == len(header)), None)


def _is_header(cells: list[str], *, first: bool) -> bool:
    if first and "1" in cells and cells[cells.index("1") :][:12] == MONTH_NUMBERS:
        cells = [cell for cell in cells if cell not in MONTH_NUMBERS]
    periods = [cell for cell in cells if looks_like_period(cell)]
    names = [cell for cell in cells if cell not in periods] if len(periods) > 1 else cells
    if any(_NUMBER.fullmatch(c) or c in _NO_VALUE or c in periods for c in names):
        return False
    if first:
        return True
    # Below a header, a row with two dates is an incident, and repeated words are suppressed cells.
    in_order = not periods or (
        len(periods) > 2 and periods in (sorted(periods), sorted(periods)[::-1])
    )
    spelled_out = len(periods) > max(2, len(names)) and not any(map(str.isdigit, periods))
    return (in_order or spelled_out) and len(set(cells)) == len(cells)


def header_of(head: list[Row]) -> tuple[list[Row], list[str]] | None:
    """The rows of the header, and the name that they give each column."""
    found = find_header(head)
    if found:
        at = head.index(found)
        uppers = [at - 1, at] if at else [at]
    else:
        uppers = list(range(_ROWS_ABOVE))
    for upper in uppers:
        rows, below = head[upper : upper + 2], head[upper + 2 :]
        if below and (names := _joined(rows[0][1], rows[1][1], below)):
            return rows, names
    if found is None:
        return _with_one_year(head)
    names = _with_years(found[1])
    above = head[uppers[0]][1]
    if uppers[0] != at and not any(name.strip() for name in names[:1]):
        # Cells that are merged downwards hold their text in the upper row.
        n_blank = next(place for place, name in enumerate(names) if name.strip())
        if len(above) > n_blank and all(cell.strip() for cell in above[:n_blank]):
            names = above[:n_blank] + names[n_blank:]
    return [found], names


def _with_one_year(head: list[Row]) -> tuple[list[Row], list[str]] | None:
    """A header such as id, name, 2021, where the last column holds counts and not years."""
    for index, (_, cells) in enumerate(head[:_ROWS_ABOVE]):
        *names, last = map(folded, cells)
        below = [row[len(names)] for _, row in head[index + 1 :] if len(row) == len(cells)]
        if any(names) and below:
            dated = sum(map(looks_like_period, below)) > len(below) / 2
            fits = looks_like_period(last) and _is_header(names, first=True) and not dated
            return ([head[index]], cells) if fits else None
    return None


def _joined(upper: list[str], lower: list[str], below: list[Row]) -> list[str] | None:
    """Names from both rows, if the upper one groups the columns and the lower tells them apart."""
    width = max(len(upper), len(lower))
    upper, lower = ([*map(tidy, row), *[""] * (width - len(row))] for row in (upper, lower))
    upper = _with_years(upper)
    if any(_NUMBER.fullmatch(c) and not looks_like_period(c) for c in upper + lower):
        return None
    repeats = Counter(map(folded, filter(None, lower)))
    names, grouped, group = [], [], ""
    for place, (top, label) in enumerate(zip(upper, lower, strict=True)):
        group = top or (group if label else "")
        dated = looks_like_period(group) and (top or _is_part_of_year(label))
        if label and (repeats[folded(label)] > 1 or dated):
            if not group:
                return None
            grouped.append(place)
            names.append(f"{group} {label}")
        elif label and top and place and not lower[0] and not looks_like_period(label):
            names.append(f"{top} {label}")
        else:
            names.append(label or top)
    spans = any(b - a == 1 and upper[b] in ("", upper[a]) for a, b in pairwise(grouped))
    labels = {folded(lower[place]) for place in grouped}
    if not spans or len(labels) < 2 or labels & _NO_VALUE:
        return None
    given = [folded(name) for name in names if name]
    cells = [row[place] for _, row in below[:20] for place in grouped if place < len(row)]
    numbers = [cell for cell in cells if _NUMBER.fullmatch(cell.strip())]
    return names if len(set(given)) == len(given) and len(numbers) > len(cells) / 4 else None


def _is_part_of_year(label: str) -> bool:
    return bool(label) and parse_span(f"2000 {label}") is not None


def _with_years(names: list[str]) -> list[str]:
    """Rename "Jan 2004-Dec 2004" as 2004 or, failing any, "Apr 2004-Mar 2005" as 2004/2005."""
    starts = {}
    for name in names:
        if match := _RANGE.fullmatch(tidy(name)):
            first, last = map(parse_span, match.groups())
            if first and last and round(12 * (last.time - first.time)) == 11:
                starts[name] = first.start
    months = {start.month for start in starts.values()}
    if 1 in months:
        years = {name: str(start.year) for name, start in starts.items() if start.month == 1}
    elif len(months) == 1:
        years = {name: f"{start.year}/{start.year + 1}" for name, start in starts.items()}
    else:
        return names
    return [years.get(name, name) for name in names]
