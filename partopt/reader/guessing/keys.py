"""Guessing a key of several columns, where no one column tells the areas apart."""

from dataclasses import dataclass
from functools import cache
from itertools import permutations, product

import pandas as pd

from partopt.datasets.limits import MAX_AREAS
from partopt.reader.parsing.cells import matching
from partopt.reader.parsing.column_kinds import (
    is_id_name,
    is_row_number,
    named_like,
    says,
    with_word,
)
from partopt.reader.parsing.ids import IdIndex, id_label
from partopt.reader.tables.keys import AND, Key, distinct_rows, fitted_key, own_key
from partopt.reader.tables.table import Table

_WIDER = with_word("wider_place")
_MOST_PARTS = 5
_MOST_KEYS = 2 * MAX_AREAS  # a table may cover more than the map does

_Columns = tuple[str, ...]


@dataclass(frozen=True)
class _Match:
    ours: _Columns
    theirs: _Columns
    n_areas: int
    share: float  # of the table's ids


class _Matcher:
    """Tries pairs of keys. Each takes seconds on a large map, so results are cached."""

    def __init__(self, shapes: pd.DataFrame, rows: pd.DataFrame) -> None:
        self._shapes, self._rows = shapes, rows
        self._own = cache(self._own_ids)
        self.match = cache(self._match)

    def best(self, candidates: list[tuple[_Columns, _Columns]], base: _Match) -> _Match | None:
        """Of those that do better than `base`, the first that matches most areas."""
        n_own, n_other = (
            cache(lambda key, frame=frame: len(frame.drop_duplicates(list(key))))
            for frame in (self._shapes, self._rows)
        )
        most = [min(n_own(ours), n_other(theirs)) for ours, theirs in candidates]
        best, merit = None, (base.n_areas, -len(candidates))
        for at in sorted(range(len(candidates)), key=lambda at: -most[at]):
            if (most[at], -at) < merit:
                break
            found = self.match(*candidates[at])
            better = _is_better(found, base, self._rows, len(self._shapes))
            if better and (found.n_areas, -at) > merit:
                best, merit = found, (found.n_areas, -at)
        return best

    def _own_ids(self, key: _Columns) -> tuple[list[str], IdIndex]:
        texts = own_key(self._shapes, key).texts(self._shapes)
        labels = list(set(map(id_label, texts.unique())) - {""})
        return labels, IdIndex(labels)

    def _match(self, ours: _Columns, theirs: _Columns) -> _Match:
        labels, index = self._own(ours)
        distinct = self._rows[list(theirs)].drop_duplicates()
        key = fitted_key(distinct, labels) if len(theirs) > 1 else Key(theirs)
        found = index.find_all(key.texts(distinct))
        return _Match(ours, theirs, len(set(found) - {-1}), float((found >= 0).mean()))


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

    matcher = _Matcher(shapes, rows)
    base = matcher.match(single[:1], single[1:]) if single else _Match((), (), 0, 0.0)
    candidates = [
        (ours, theirs)
        for ours, theirs in product(_keys(own_parts), _keys(parts))
        if len(ours) == len(theirs)
        and all(matcher.match((a,), (b,)).n_areas for a, b in zip(ours, theirs, strict=True))
    ]
    if not candidates or base.n_areas < 0.9 * len(shapes):
        numeric = [c for c in parts if matching(rows[c], r"\d+(\.0)?").mean() > 0.5]
        wholes = [(c,) for c in own_parts if shapes[c].is_unique]
        candidates += product(wholes, _keys(numeric) + _keys(named_like(parts, _WIDER)[:1] + parts))
        candidates += product(_keys(own_parts), [(column,) for column in parts])
    best = matcher.best(list(dict.fromkeys(candidates)), base)
    return (AND.join(best.ours), AND.join(best.theirs)) if best else None


def possible_keys(columns: list[str]) -> list[str]:
    """The keys of several columns that the user may choose from."""
    return [AND.join(key) for key in _keys(_parts(columns, None))]


def _parts(columns: list[str], matched: str | None) -> list[str]:
    """Columns that may be part of a key. Wider places come first, as they do in a key."""
    places = named_like(columns, _WIDER, with_word("place"))
    named = [c for c in (*places, *filter(is_id_name, columns)) if not is_row_number(c)]
    parts = list(dict.fromkeys(named))[:_MOST_PARTS]
    return parts if not matched or matched in parts else [*parts, matched]


def _keys(parts: list[str]) -> list[_Columns]:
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
