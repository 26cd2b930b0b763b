"""Guessing the two columns that join a table to its boundaries."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from partopt.reader.choices import Choices
from partopt.reader.guessing.keys import longer_keys, possible_keys
from partopt.reader.parsing.cells import folded, matching
from partopt.reader.parsing.column_kinds import (
    id_rank,
    is_id_name,
    is_row_number,
    says,
    size_kind,
    with_word,
)
from partopt.reader.parsing.ids import IdIndex, bare_name, id_key, is_rounded, name_keys
from partopt.reader.tables.keys import AND, distinct_rows, fitted_key, key_columns, own_key
from partopt.reader.tables.table import Table

_MOST_COLUMNS = 40
_MOST_DISTINCT = 300_000
_Ids = dict[str, set[str]]  # by column


@dataclass(frozen=True)
class IdGuess:
    in_features: str | None
    in_table: str | None
    share: float = 0.0  # of the table's ids that match


def own_id(features: Table, columns: Sequence[str] | None = None, n_periods: int = 1) -> str:
    """The column that best tells the areas apart, with no table to match."""
    sample = features.sample
    ranking = {}
    for column in _likeliest(columns or features.columns):
        texts = sample[column]
        share = texts[texts != ""].nunique() * n_periods / len(texts)
        if is_id_name(column):
            # An id that repeats merges features, so only a name that plainly says "id" may do that.
            fits = (share >= 1 or (share > 0.5 and id_rank(column) < 2)) and not matching(
                texts, r"\d+\.\d{3,}"
            ).any()
        else:
            fits = share == 1 and matching(texts, r".*\pL.*").all()
        if fits and share < 2:
            # A true id outranks a name even where some areas come in several pieces.
            ranking[column] = (
                is_row_number(column),
                id_rank(column) > 0 or share < 0.8,
                -share,
                id_rank(column),
            )
    return min(ranking, key=ranking.__getitem__, default=features.columns[-1])


def guess_ids(
    features: Table,
    table: Table,
    columns: Sequence[str],
    choices: Choices,
    *,
    look_further: bool,
    ids_recur: bool,
) -> IdGuess:
    """The pair of columns with most ids in common. `ids_recur` if an area has several rows."""
    if choices.id and choices.table_id:
        return IdGuess(choices.id, choices.table_id, 1.0)
    if choices.table_id and choices.table_id not in table.columns:
        return IdGuess(_spelled_by(features, table, choices.table_id), choices.table_id, 1.0)
    ours = _own_ids(features, choices.id)
    theirs = [choices.table_id] if choices.table_id else _likeliest(columns)
    ids = {column: set(table.sample[column]) - {""} for column in theirs}

    def best_of(ids: _Ids) -> IdGuess | None:
        best = _best_pair(ours, {column: ids[column] for column in theirs})
        if best and ids_recur and not choices.table_id and _is_serial(table, str(best.in_table)):
            theirs.remove(str(best.in_table))
            return best_of(ids)
        return best

    best = best_of(ids)
    if (not best or best.share < 0.5) and look_further and theirs:
        # The first rows of a national table are about other places.
        ids |= _distinct(table, [column for column in theirs if is_id_name(column)] or theirs[:3])
        best = best_of(ids)
    if best and not (choices.id or choices.table_id):
        best = _names_that_disagree(features, table, best, ours, ids) or best
    if look_further and not choices.table_id and theirs:
        single = (str(best.in_features), str(best.in_table)) if best else None
        keys = longer_keys(features, table, theirs, single if AND not in str(choices.id) else None)
        if keys and choices.id in (None, keys[0]):
            return IdGuess(*keys, 1.0)
    if best:
        return _without_row_numbers(best, choices)
    # Nothing matches. The likeliest names let the join explain why.
    rounded = [column for column in theirs if any(map(is_rounded, ids[column]))]
    named = [c for c in theirs if is_id_name(c) and not is_row_number(c)]
    named = [c for c in named if not (ids_recur and _is_serial(table, c))]
    named.sort(key=lambda column: ids_recur and table.sample[column].is_unique)
    in_table = next(iter(rounded + named), choices.table_id)
    twin = next((column for column in ours if folded(column) == folded(in_table or "")), None)
    own = choices.id or twin or own_id(features)
    return _without_row_numbers(IdGuess(own, in_table), choices) if in_table else IdGuess(own, None)


def _spelled_by(features: Table, table: Table, key: str) -> str | None:
    """The boundaries' column or columns that best match the table's key of several columns."""
    rows = distinct_rows(table, key_columns(key, table))
    singles = _likeliest(features.columns[:-1])

    def n_matched(own: str) -> int:
        labels = list(_own_ids(features, own)[own])
        return len(set(IdIndex(labels).find_all(fitted_key(rows, labels).texts(rows))) - {-1})

    matches = {own: n_matched(own) for own in singles + possible_keys(singles)}
    return max(filter(matches.get, matches), key=matches.__getitem__, default=None)


def _own_ids(features: Table, key: str | None) -> _Ids:
    if not key:
        return _distinct(features, _likeliest(features.columns[:-1]))
    columns = key_columns(key, features)
    cells = pd.concat(features.scan(columns))
    return {key: set(own_key(cells, columns).texts(cells)) - {""}}


def _without_row_numbers(pair: IdGuess, choices: Choices) -> IdGuess:
    """Drop a match on row numbers, unless the user chose it or both columns have one name."""
    own, other = str(pair.in_features), str(pair.in_table)
    if folded(own) == folded(other) and pair.share:
        return pair
    if is_row_number(other) and not choices.table_id:
        return IdGuess(own, None)
    return IdGuess(None, other) if is_row_number(own) and not choices.id else pair


def _is_serial(table: Table, column: str) -> bool:
    """Whether most rows have a number of their own, as incidents do and areas do not."""
    texts = table.sample[column]
    of_place = id_rank(column) == 0 or says(column, with_word("place", "wider_place"))
    if of_place or matching(texts, r"\d+(\.0)?").mean() < 0.9 or texts.nunique() <= len(texts) / 2:
        return False
    seen: set[str] = set()
    n_rows = 0
    for chunk in table.scan([column]):
        seen.update(chunk[column].unique().tolist())
        n_rows += len(chunk)
        if len(seen) > _MOST_DISTINCT:
            break
    return len(seen) > n_rows / 2


def _names_that_disagree(
    features: Table, table: Table, numbers: IdGuess, ours: _Ids, theirs: _Ids
) -> IdGuess | None:
    """The columns of names, if they show that the two files number the areas differently."""

    def with_names(ids: _Ids) -> _Ids:
        return {c: texts for c, texts in ids.items() if any(map(name_keys, sorted(texts)[-1:]))}

    def named_by(pair: IdGuess) -> pd.Series:
        """For each row, the name of the area that this pair joins it to."""
        shapes = features.sample.drop_duplicates(pair.in_features)
        found = IdIndex(list(shapes[pair.in_features])).find_all(table.sample[pair.in_table])
        return pd.Series(shapes[name].to_numpy(object)[found]).where(found >= 0)

    if not all(len(label) < 5 and label.isdigit() for label in ours[str(numbers.in_features)]):
        return None
    names = _best_pair(with_names(ours), with_names(theirs))
    if not names or len(ours[name := str(names.in_features)]) < 0.8 * len(features.sample):
        return None
    by_number, by_name = named_by(numbers), named_by(names)
    disagree = by_number.notna() & by_name.notna() & (by_number != by_name)
    return names if 2 * disagree.sum() > by_number.notna().sum() else None


def _best_pair(ours: _Ids, theirs: _Ids) -> IdGuess | None:
    most = max(map(len, ours.values()), default=0)
    keys = {
        column: _loose_keys(texts) | {re.sub(r"[,. '’]", "", text) for text in texts}
        for column, texts in theirs.items()
    }
    best, best_score = None, 0.0
    for own, labels in ours.items():
        own_keys = _loose_keys(labels)
        for other, texts in theirs.items():
            if own_keys.isdisjoint(keys[other]):
                continue
            index = IdIndex(sorted(labels))
            found = [index.find(text) for text in texts]
            matched = len(set(found) - {-1})
            share = 1 - found.count(-1) / len(texts)
            alike = folded(own) == folded(other)
            # Small counts match small ids by chance, and a state's code matches every row.
            by_chance = not (alike or is_id_name(other)) and all(
                k.isdigit() and len(k) < 5 for k in own_keys
            )
            if (by_chance and share < 0.8) or len(labels) < min(2, most):
                continue
            # A footnote or two in the id column must not count against it.
            score = matched / most * (1 + min(share, 0.7) + 0.05 * alike)
            score *= 1 - 0.02 * (id_rank(own) + id_rank(other))
            if is_row_number(own) or is_row_number(other):
                score *= 0.2
                share = min(share, 0.1)
            if score > best_score:
                best, best_score = IdGuess(own, other, share), score
    return best


def _loose_keys(texts: set[str]) -> set[str]:
    spellings = texts | set(map(bare_name, texts))
    return {key for text in spellings for key in (id_key(text), *name_keys(text))}


def _distinct(table: Table, columns: Sequence[str]) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {column: set() for column in columns}
    if not columns:
        return found
    for chunk in table.scan(columns):
        for column, texts in found.items():
            if len(texts) < _MOST_DISTINCT:
                texts.update(chunk[column].unique().tolist())
    return {column: texts - {""} for column, texts in found.items()}


def _likeliest(columns: Sequence[str]) -> list[str]:
    """The likeliest id columns. Sizes are left out, since they too can match across files."""

    def is_a_size(column: str) -> bool:
        kind = size_kind(column)
        if kind == "land":  # "Community area" and "area_number" are places
            return not (is_id_name(column) or says(column, r"^area\b(?! (sq|km|ha))|[^e] area$"))
        return kind is not None

    return sorted((c for c in columns if not is_a_size(c)), key=id_rank)[:_MOST_COLUMNS]
