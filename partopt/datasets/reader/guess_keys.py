"""Guessing a key of several columns, where no one column tells the areas apart."""

from dataclasses import dataclass
from itertools import permutations, product

import pandas as pd

from partopt.datasets.limits import MAX_AREAS
from partopt.datasets.reader.cells import matching
from partopt.datasets.reader.column_kinds import (
    is_id_name,
    is_row_number,
    named_like,
    says,
    with_word,
)
from partopt.datasets.reader.ids import IdIndex, id_label
from partopt.datasets.reader.keys import AND, Key, distinct_rows, fitted_key, own_key
from partopt.datasets.reader.table import Table

_WIDER = with_word("wider_place")
_MOST_PARTS = 5
_MOST_KEYS = 2 * MAX_AREAS  # a table may cover more than the map does


@dataclass(frozen=True)
class _Match:
    ours: tuple[str, ...]
    theirs: tuple[str, ...]
    n_areas: int
    share: float  # of the table's ids


def longer_keys(
    features: Table, table: Table, columns: list[str], single: tuple[str, str] | None
) -> tuple[str, str] | None:
    """The boundaries' and the table's key, if they do better than the `single` pair."""
    own_parts = _parts(features.columns[:-1], single and single[0])
    parts = _parts(columns, single and single[1])
    if not (own_parts and parts and (_keys(own_parts) or _keys(parts))):
        return None
    shapes = distinct_rows(features, [*own_parts, features.columns[-1]])
    if single and not _may_fall_short(shapes, table.sample, single):
        return None
    # The first rows cover only a corner of a large map, and trying every key on one is slow.
    rows = distinct_rows(table, parts)
    if len(rows) > _MOST_KEYS or (single and not _may_fall_short(shapes, rows, single)):
        return None

    def match(ours: tuple[str, ...], theirs: tuple[str, ...]) -> _Match:
        labels = list(set(map(id_label, own_key(shapes, ours).texts(shapes))) - {""})
        distinct = rows[list(theirs)].drop_duplicates()
        key = fitted_key(distinct, labels) if len(theirs) > 1 else Key(theirs)
        found = IdIndex(labels).find_all(key.texts(distinct))
        return _Match(ours, theirs, len(set(found) - {-1}), float((found >= 0).mean()))

    base = match(single[:1], single[1:]) if single else _Match((), (), 0, 0.0)
    singles = {pair: match(pair[:1], pair[1:]) for pair in product(own_parts, parts)}
    candidates = [
        (ours, theirs)
        for ours, theirs in product(_keys(own_parts), _keys(parts))
        if len(ours) == len(theirs)
        and all(singles[p].n_areas for p in zip(ours, theirs, strict=True))
    ]
    if not candidates or base.n_areas < 0.9 * len(shapes):
        numeric = [c for c in parts if matching(rows[c], r"\d+(\.0)?").mean() > 0.5]
        wholes = [(c,) for c in own_parts if shapes[c].is_unique]
        candidates += product(wholes, _keys(numeric) + _keys(named_like(parts, _WIDER)[:1] + parts))
        candidates += product(_keys(own_parts), [(column,) for column in parts])
    found = (match(*pair) for pair in dict.fromkeys(candidates))
    better = [each for each in found if _is_better(each, base, rows, len(shapes))]
    best = max(better, key=lambda each: each.n_areas, default=None)
    return (AND.join(best.ours), AND.join(best.theirs)) if best else None


def possible_keys(columns: list[str]) -> list[str]:
    """For the user to choose from."""
    return [AND.join(key) for key in _keys(_parts(columns, None))]


def _parts(columns: list[str], matched: str | None) -> list[str]:
    """The wider places first, since a key starts with one."""
    places = named_like(columns, _WIDER, with_word("place"))
    named = [c for c in (*places, *filter(is_id_name, columns)) if not is_row_number(c)]
    parts = list(dict.fromkeys(named))[:_MOST_PARTS]
    return parts if not matched or matched in parts else [*parts, matched]


def _keys(parts: list[str]) -> list[tuple[str, ...]]:
    places = named_like(parts, _WIDER, with_word("place"))
    pairs = [
        (first, second)
        for first, second in permutations(dict.fromkeys(parts), 2)
        if first in places and (says(first, _WIDER) or not says(second, _WIDER))
    ]
    # State, county and tract, as the Census Bureau serves them.
    return [*pairs, tuple(places[:3])] if len(places) > 2 and says(places[0], _WIDER) else [*pairs]


def _may_fall_short(shapes: pd.DataFrame, rows: pd.DataFrame, single: tuple[str, str]) -> bool:
    own, other = single
    index = IdIndex(shapes[own].unique())
    n_areas = len(set(index.find_all(rows[other])) - {-1})
    if not shapes[own].is_unique or n_areas < 0.9 * min(len(shapes), rows[other].nunique()):
        return True
    places = named_like(rows.columns, _WIDER, with_word("place"))
    in_several = (rows.groupby(other)[c].nunique().max() > 1 for c in places if c != other)
    return any(in_several) or n_areas < 0.5 * len(shapes)


def _is_better(match: _Match, base: _Match, rows: pd.DataFrame, n_features: int) -> bool:
    if match.n_areas > base.n_areas:
        return match.n_areas >= 0.5 * n_features or match.share >= 0.8
    if match.n_areas < max(base.n_areas, 1) or match.theirs[1:] != base.theirs:
        return False
    # A national table on one state's map: other states have counties with the same numbers.
    recurs = rows[list(match.theirs)].drop_duplicates()[base.theirs[0]].duplicated().any()
    unique_by_design = says(base.ours[0], r"geo ?id|gisjoin")
    return bool(recurs and match.share <= 0.8 and not unique_by_design)
