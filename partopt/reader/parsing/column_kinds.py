"""What a column's name says about it. Patterns are searched for in its plain words."""

import re
from collections.abc import Iterable

from partopt.reader.parsing.cells import words
from partopt.reader.parsing.vocabulary import any_of

_ROW_NUMBER = (
    r"(object ?id|o?fid|ogc fid|gid|cartodb id|feature id|global ?id|index|row( id| num\w*)?"
    r"|unnamed|serial( \w+)?|seq\w*|s[lr]? no)( \d+)?"
    # Socrata numbers the shapes of a boundary layer in its own way.
    r"|computed region .*"
)


def with_word(*topics: str) -> str:
    return rf"\b{any_of(*topics)}\b"


def only_word(*topics: str) -> str:
    return rf"^{any_of(*topics)}$"


_ID_NAMES = (
    r"geo ?id|fips|gisjoin",
    rf"{with_word('code')}|id$|\d cd$",
    rf"{with_word('place', 'wider_place', 'name')}|^area$",
)


def says(column: str, *patterns: str) -> bool:
    return any(re.search(pattern, words(column)) for pattern in patterns)


def named_like(columns: Iterable[str], *patterns: str) -> list[str]:
    """The columns whose names match a pattern. Those that match an earlier one come first."""
    names = {column: words(column) for column in columns}
    found = (c for pattern in patterns for c, name in names.items() if re.search(pattern, name))
    return list(dict.fromkeys(found))


def first_named(columns: Iterable[str], *patterns: str) -> str | None:
    return next(iter(named_like(columns, *patterns)), None)


def id_rank(column: str) -> int:
    """0 for a standard geographic code, 1 for another code, 2 for a place or a name, else 3."""
    ranks = (rank for rank, pattern in enumerate(_ID_NAMES) if says(column, pattern))
    return next(ranks, len(_ID_NAMES))


def is_id_name(column: str) -> bool:
    return id_rank(column) < len(_ID_NAMES)


def is_code_name(column: str) -> bool:
    return id_rank(column) < 2


def is_row_number(column: str) -> bool:
    """Whether it only numbers the rows. Two such columns match perfectly but meaninglessly."""
    return re.fullmatch(_ROW_NUMBER, words(column)) is not None


def is_rate(column: str) -> bool:
    divisor = rf"(\d|(mil|mille|{any_of('population', 'land')})\b)"
    return says(column, with_word("rate"), rf"\w {any_of('per')} {divisor}")


def size_kind(column: str) -> str | None:
    """Whether it holds a "population", "expected" counts or "land", or a density of those."""
    # Only the words before "per" count: "thefts per 1,000 residents" is not a population.
    head = re.split(rf" {any_of('per')} ", words(column))[0]
    if re.search(with_word("population"), head):
        divided_by = re.search(rf"\b{any_of('rate')}\b.* {any_of('population')}", head)
        return None if divided_by and not head.startswith("dens") else "population"
    if re.search(rf"^{any_of('expected')}$|\b(?!e\b|exp\b){any_of('expected')}\b", head):
        return "expected"
    events = re.search(with_word("count", "events", "crimes", "rate"), head)
    return "land" if re.search(with_word("land"), head) and not events else None


def is_size(column: str, kind: str) -> bool:
    """Whether it holds a size of this kind that counts can be divided by, and not a density."""
    return size_kind(column) == kind and not (is_rate(column) or says(column, r"popden"))
