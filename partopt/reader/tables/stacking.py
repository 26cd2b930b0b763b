"""Several files or sheets as one table. Their names may supply the period."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from fnmatch import fnmatchcase
from itertools import product, takewhile

import pandas as pd

from partopt.datasets.limits import check_columns
from partopt.datasets.periods import Period
from partopt.reader.choices import NeedsChoice, Offer, listed, shown
from partopt.reader.parsing.cells import TEXT, column_names, folded, words
from partopt.reader.parsing.dates import parse_span, without_times
from partopt.reader.tables.headers import Row
from partopt.reader.tables.table import OnRagged, Table, regrouped
from partopt.reader.tables.wide import period_in

_PARTS_SAMPLED = 24
_MOST_PAIRS = 400
_DATE_NAME = r"\b(date|datetime|datum|fecha|data|time|timestamp|day)\b"
YEAR_NAME = r"\b(years?|yr|fy|jahr|annee|an|ano|anio|period\w*)\b"


class TablesDiffer(NeedsChoice):
    """The tables do not have the same columns."""


@dataclass(frozen=True, eq=False)
class Part:
    label: str  # the sheet's name, or the file's with its folders and without its suffix
    table: Table
    renamed: Sequence[str] = ()  # pairs of names for one column, each as OLD=NEW

    @property
    def columns(self) -> dict[str, str]:
        """The columns by a key that ignores case and spacing."""
        keys = list(map(folded, column_names(map(_spaced, self.table.columns))))
        for pair in self.renamed:
            old, _, new = (folded(_spaced(name)) for name in pair.partition("="))
            keys = [old if key == new and old not in keys else key for key in keys]
        return dict(zip(keys, self.table.columns, strict=True))


def _spaced(name: str) -> str:
    return re.sub(r"[\s_]+", " ", name)


def names_matching(pattern: str, names: Sequence[str]) -> list[str]:
    plain = re.sub(r"[\[?]", r"[\g<0>]", folded(pattern))
    return [name for name in names if fnmatchcase(folded(name), plain)]


def shared_start(names: Sequence[str]) -> str:
    shared = takewhile(lambda letters: len(set(letters)) == 1, zip(*names, strict=False))
    return "".join(letters[0] for letters in shared)


def are_alike(first: Part, second: Part) -> bool:
    """Whether two tables can be stacked. One may lack a few of the other's columns."""
    fewer, more = sorted((set(_keyed(part)) for part in (first, second)), key=len)
    return fewer <= more and len(fewer) > 2 / 3 * len(more)


def stacked(parts: list[Part], name: str, kind: str, renamed: Sequence[str] = ()) -> Table:
    """`kind` is what a part is called: a file, a sheet or a table."""
    if len(parts) == 1:
        return parts[0].table
    parts = [replace(part, renamed=renamed) for part in parts]
    keyed = [_keyed(part) for part in parts]
    fullest = max(range(len(parts)), key=lambda index: len(keyed[index]))
    for part in parts:
        if not are_alike(parts[fullest], part):
            raise TablesDiffer(
                f"The {kind}s do not have the same columns: {difference(parts[fullest], part)}. "
                "Name the columns alike, or leave out what does not belong.",
                *_renamings(parts[fullest], part),
            )
        if part.table.located != parts[0].table.located:
            raise TablesDiffer(
                f"The points of {parts[0].table.name} and {part.table.name} are not in the same "
                "coordinate system. Export them alike."
            )
    columns = [
        column if parts[fullest].columns.get(key) else key for key, column in keyed[fullest].items()
    ]
    sources = [dict(zip(columns, map(own.get, keyed[fullest]), strict=True)) for own in keyed]
    table = _joined(parts, sources, [{}] * len(parts), name)
    ends = f"{shown(parts[0].label)} to {shown(parts[-1].label)}"
    notes = [f"{len(parts):,} {kind}s were read as one table, from {ends}."]
    periods = _periods_in([part.label for part in parts])
    if periods and not _has_periods(table, periods):
        in_years = all(span and span.grain == "year" for span in map(parse_span, periods))
        added = column_names([*columns, "year" if in_years else "period"])[-1]
        table = _joined(parts, sources, [{added: period} for period in periods], name)
        notes.append(f"The column {shown(added)} was made from the {kind}s' names.")
    check_columns(name, len(table.columns))
    table.notes = notes + _few([note for part in parts for note in part.table.notes])
    table.warnings = _few([warning for part in parts for warning in part.table.warnings])
    for column in columns:
        if lacking := [p.label for p, own in zip(parts, sources, strict=True) if not own[column]]:
            table.warnings.append(
                f"The column {shown(column)} is not in {listed(lacking)}, and is blank there."
            )
    return table


def difference(first: Part, second: Part) -> str:
    ours, theirs = _keyed(first), _keyed(second)
    only = [
        f"only {part.table.name} has {listed(names)}"
        for part, own, other in ((first, ours, theirs), (second, theirs, ours))
        if (names := [column for key, column in own.items() if key not in other])
    ]
    return ", and ".join(only)


def _renamings(first: Part, second: Part) -> list[Offer]:
    """The offer to pair off the columns that only one table has, by their names and places."""
    ours, theirs = _keyed(first), _keyed(second)
    old, new = (
        [key for key in ours if key not in theirs],
        [key for key in theirs if key not in ours],
    )

    def likeness(pair: tuple[str, str]) -> float:
        in_line = list(ours).index(pair[0]) == list(theirs).index(pair[1])
        return SequenceMatcher(None, *pair).ratio() + 0.4 * in_line

    pairs: list[tuple[str, str]] = []
    while old and new and len(old) * len(new) <= _MOST_PAIRS:
        was, now = max(product(old, new), key=likeness)
        old.remove(was)
        new.remove(now)
        pairs.append((ours[was], theirs[now]))
    if not pairs or new:
        return []
    label = "; ".join(f"{shown(now)} is {shown(was)}" for was, now in pairs)
    same = (*first.renamed, *(f"{was}={now}" for was, now in pairs))
    return [Offer(label, {"same_columns": same}, "read as one table")]


def _keyed(part: Part) -> dict[str, str]:
    """The columns by key, without the part's own year: "Cases 2019" becomes "cases"."""
    found = period_in(part.label)
    columns = part.columns
    if not found or not found[1].isdigit():
        return columns
    bare = {key.replace(found[1], "").strip(" -()") or "count": c for key, c in columns.items()}
    other_years = any(period_in(key) for key in bare)
    return bare if len(bare) == len(columns) and not other_years else columns


def _few(sentences: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(sentences))
    more = [f"There are {len(distinct) - 5:,} more such remarks."] if len(distinct) > 6 else []
    return distinct[:5] + more if more else distinct


def _joined(
    parts: list[Part],
    sources: list[dict[str, str | None]],
    constants: list[dict[str, str]],
    name: str,
) -> Table:
    def renamed(index: int, chunk: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
        def cells(column: str) -> pd.Series:
            if own := sources[index].get(column):
                return chunk[own]
            return pd.Series(constants[index].get(column, ""), chunk.index, dtype=TEXT)

        return pd.DataFrame({column: cells(column) for column in columns})

    def chunks(columns: Sequence[str], n_rows: int, on_ragged: OnRagged) -> Iterator[pd.DataFrame]:
        before = last = 0

        def renumbered(row: Row, short: bool) -> None:
            nonlocal last
            last = max(last, before + row[0])
            on_ragged((before + row[0], row[1]), short)

        for index, part in enumerate(parts):
            before = last
            wanted = [own for column in columns if (own := sources[index].get(column))]
            table.parts[part.table.name] = before
            for chunk in part.table.read(wanted or part.table.columns[:1], n_rows, renumbered):
                last = max(last, before + int(chunk.index[-1]))
                for inner, earlier in part.table.parts.items():
                    table.parts[f"{inner} of {part.table.name}"] = before + earlier
                yield renamed(index, chunk, columns).set_axis(chunk.index + before)

    def read(columns: Sequence[str], n_rows: int, on_ragged: OnRagged) -> Iterator[pd.DataFrame]:
        return regrouped(chunks(columns, n_rows, on_ragged), n_rows)

    def sampled() -> pd.DataFrame:
        """Sample from several files, since the first alone would show a single period."""
        some = range(0, len(parts), -(-len(parts) // _PARTS_SAMPLED))
        n_rows = max(1, table.sample_size // len(some))
        rows = [renamed(i, parts[i].table.first_rows(n_rows), table.columns) for i in some]
        return pd.concat(rows, ignore_index=True)

    table = Table(name, [*sources[0], *constants[0]], read, sampled=sampled)
    table.points_usual = all(part.table.points_usual for part in parts)
    table.is_text = any(part.table.is_text for part in parts)
    table.located = parts[0].table.located
    return table


def _periods_in(labels: list[str]) -> list[str] | None:
    """The period in each name, if they all have one and it is not the same one."""
    # What the names share may hold a year too, as in tracts2010_thefts_2019.
    shared = len(re.sub(r"[^\W_]*$", "", shared_start(labels)))
    readings = []
    for texts in (
        [label.rpartition("/")[2] for label in labels],
        labels,
        [label.replace("/", " ") for label in labels],
        [label[shared:] for label in labels],
    ):
        found = [period[1] for period in map(period_in, texts) if period]
        if len(found) == len(labels) and len(set(found)) > 1:
            readings.append(found)
    return max(readings, key=lambda found: len(set(found)), default=None)


def _has_periods(table: Table, periods: list[str]) -> bool:
    """Whether a column tells the period at least as well as the names do."""
    named = list(filter(None, map(parse_span, periods)))
    years = {span.start.year for span in named}
    for column in table.columns:
        texts = table.sample[column]
        texts = texts[texts != ""]
        texts = without_times(texts.iloc[:: len(texts) // 200 + 1])
        if texts.nunique() < 2:
            continue
        if re.search(_DATE_NAME, words(column)) and texts.str.fullmatch(r"[2-6]\d{4}").all():
            return True  # Excel's day numbers
        spans: list[Period] = list(filter(None, map(parse_span, texts)))
        if len(spans) <= 0.6 * len(texts):
            if texts.str.fullmatch(r"\d{4}[-–/]\d{2,4}").all():
                return True  # years such as 2019/20
            continue
        is_named = re.search(f"{_DATE_NAME}|{YEAR_NAME}", words(column))
        found = {span.start.year for span in spans}
        if texts.str.isdigit().all() and not is_named and not found <= years:
            continue  # ids and counts can look like years
        finer = bool(named) and spans[0].n_days > 2 * named[0].n_days
        if not (finer and found <= years):
            return True
    return False
