"""Guessing the two columns that join a table to its boundaries."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from partopt.datasets.reader.cells import folded, matching, words
from partopt.datasets.reader.choices import Choices
from partopt.datasets.reader.ids import IdIndex, id_key, is_ruined
from partopt.datasets.reader.report import Report
from partopt.datasets.reader.table import Table

_ID_NAMES = (
    r"geo ?id|fips|gisjoin",
    r"\b(id|code|cd|key)\b|id$",
    r"tract|block|district|precinct|beat|ward|zip|postcode|[lm]soa|count(y|ies)|region|zone"
    r"|neighbou?rhood|community|\bstate\b|^area$|name",
)
_ROW_NUMBER = r"(object ?id|o?fid|ogc fid|gid|cartodb id|feature id|index|row)( \d+)?"
_MOST_COLUMNS = 40
_MOST_DISTINCT = 300_000


@dataclass(frozen=True)
class IdGuess:
    in_features: str | None
    in_table: str | None


def is_id_name(column: str) -> bool:
    return _rank(column) < len(_ID_NAMES)


def is_row_number(column: str) -> bool:
    """Such a column matches another like it perfectly, and means nothing."""
    return re.fullmatch(_ROW_NUMBER, words(column)) is not None


def own_id(features: Table, columns: Sequence[str] | None = None, n_periods: int = 1) -> str:
    """The column that best tells the areas apart, with no table to match."""
    sample = features.sample
    ranking = {}
    for column in _likeliest(columns or features.columns):
        texts = sample[column]
        share = texts[texts != ""].nunique() * n_periods / len(texts)
        if is_id_name(column):
            # An id that repeats merges features, so only a name that plainly says "id" may do that.
            fits = (share >= 1 or (share > 0.5 and _rank(column) < 2)) and not matching(
                texts, r"\d+\.\d{3,}"
            ).any()
        else:
            fits = share == 1 and matching(texts, r".*\pL.*").all()
        if fits and share < 2:
            # A true id outranks a name even where some areas come in several pieces.
            ranking[column] = (
                is_row_number(column),
                _rank(column) > 0 or share < 0.8,
                -share,
                _rank(column),
            )
    return min(ranking, key=ranking.__getitem__, default=features.columns[-1])


def guess_ids(
    features: Table, table: Table, columns: Sequence[str], choices: Choices, *, look_further: bool
) -> IdGuess:
    """The pair of columns with most ids in common."""
    ours = _distinct(features, [choices.id] if choices.id else _likeliest(features.columns[:-1]))
    theirs = [choices.table_id] if choices.table_id else _likeliest(columns)
    if choices.id and choices.table_id:
        return IdGuess(choices.id, choices.table_id)
    sampled = {column: set(table.sample[column]) - {""} for column in theirs}
    best, share = _best_pair(ours, sampled)
    if share < 0.5 and look_further and theirs:
        # The first rows of a national table are about other places.
        named = [column for column in theirs if is_id_name(column)] or theirs[:3]
        best, _ = _best_pair(ours, sampled | _distinct(table, named))
    if best:
        return best
    # Nothing matches. The likeliest names let the join explain why.
    ruined = [column for column, texts in sampled.items() if any(map(is_ruined, texts))]
    in_table = next(iter(ruined + [c for c in theirs if is_id_name(c)]), choices.table_id)
    twin = next((column for column in ours if folded(column) == folded(in_table or "")), None)
    return IdGuess(choices.id or twin or own_id(features), in_table)


def _best_pair(
    ours: dict[str, set[str]], theirs: dict[str, set[str]]
) -> tuple[IdGuess | None, float]:
    """The best pair, and the share of the table's ids that it matches."""
    most = max(map(len, ours.values()), default=0)
    keys = {
        column: {id_key(text) for text in texts} | {re.sub(r"[,. '’]", "", t) for t in texts}
        for column, texts in theirs.items()
    }
    best, best_score, best_share = None, 0.0, 0.0
    for own, labels in ours.items():
        own_keys = {id_key(label) for label in labels}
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
            score *= 1 - 0.02 * (_rank(own) + _rank(other))
            if is_row_number(own) or is_row_number(other):
                score *= 0.2
            if score > best_score:
                best, best_score, best_share = IdGuess(own, other), score, share
    doubtful = best and is_row_number(best.in_features or "")
    return best, 0.0 if doubtful else best_share


def _distinct(table: Table, columns: Sequence[str]) -> dict[str, set[str]]:
    found: dict[str, set[str]] = {column: set() for column in columns}
    if not columns:
        return found
    for chunk in table.chunks(columns, Report(), skip_ragged=True):
        for column, texts in found.items():
            if len(texts) < _MOST_DISTINCT:
                texts.update(chunk[column].unique().tolist())
    return {column: texts - {""} for column, texts in found.items()}


def _likeliest(columns: Sequence[str]) -> list[str]:
    return sorted(columns, key=_rank)[:_MOST_COLUMNS]


def _rank(column: str) -> int:
    name = words(column)
    matches = (rank for rank, pattern in enumerate(_ID_NAMES) if re.search(pattern, name))
    return next(matches, len(_ID_NAMES))
