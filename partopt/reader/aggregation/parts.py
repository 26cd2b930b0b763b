"""What tells apart the rows that share an area and period: categories, strata or months."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from partopt.datasets.periods import Period
from partopt.numerics.arrays import Bools, Ints
from partopt.reader.aggregation.repeated_rows import hashes, rows_at
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import TEXT, is_total, matching, words
from partopt.reader.parsing.dates import parse_span
from partopt.reader.tables.wide import period_in

_STRATA = (
    r"\b(sexe?|sexo|gender|genero|geschlecht|ages?|agegr\w*|edad|idade|alter\w*|race|raca"
    r"|raza|ethnic\w*|hispanic|strat(um|a))\b"
)
_EVERYONE = r"(?i)all (ages|races|sexes|persons|people)|both( sexes)?|persons|ensemble|ambos.*"
_MOST_COLUMNS = 60
_MOST_LABELS = 5_000


@dataclass(frozen=True, eq=False)
class Parts:
    """Each field has an entry for each row."""

    labels: pd.DataFrame  # the columns that differ within a cell, as categoricals
    copies: Bools  # whether the row repeats an earlier one in every column

    @classmethod
    def none(cls, n_rows: int) -> "Parts":
        return cls(pd.DataFrame(index=range(n_rows)), np.zeros(n_rows, bool))

    def take(self, kept: Bools | Ints) -> "Parts":
        return Parts(self.labels.iloc[kept], self.copies[kept])

    def codes(self, column: str) -> Ints:
        return np.asarray(self.labels[column].cat.codes, np.int64)

    def texts(self, column: str) -> pd.Series:
        return pd.Series(self.labels[column].cat.categories, dtype=TEXT)

    def is_text(self, column: str) -> bool:
        return bool(matching(self.texts(column), r".*\pL.*").mean() >= 0.5)

    def key(self, cell: Ints) -> list[str]:
        """The fewest columns, and the likeliest, that tell a cell's rows apart."""

        def n_groups(columns: list[str]) -> int:
            return int(crossed(cell, *map(self.codes, columns)).max()) + 1

        def rank(column: str) -> tuple[bool, int]:
            return not (is_stratum(column) or self.is_text(column)), len(self.texts(column))

        key: list[str] = []
        most = n_groups(key)
        for column in sorted(self.labels, key=rank):
            if most < len(cell) and (n := n_groups([*key, column])) > most:
                key, most = [*key, column], n
        for column in list(key):
            if n_groups(rest := [other for other in key if other != column]) == most:
                key = rest
        return key

    def totals(self, cell: Ints) -> Bools:
        """Rows such as "All ages", where their parts are there too."""
        totals = np.zeros(len(cell), bool)
        for column in filter(self.is_text, self.labels):
            texts = self.texts(column)
            total = (is_total(texts) | matching(texts, _EVERYONE))[self.codes(column)]
            totals |= total & np.isin(cell, cell[~total])
        return totals

    def months(self) -> list[Period] | None:
        """Each row's month or quarter, in some year, if a column holds those."""
        for column in self.labels:
            if is_stratum(column):
                continue
            quarters = re.match(r"q|trim", words(column))
            texts = [re.sub(r"\.0$", "", text) for text in self.texts(column)]
            spans = [
                parse_span(text)
                or parse_span(f"2000 {'Q' * bool(quarters and text.isdigit())}{text}")
                for text in texts
            ]
            found = [span for span in spans if span and span.grain in ("month", "quarter")]
            if len(found) < len(spans) or len({span.grain for span in found}) > 1:
                continue
            # Codes from 1 to 5 are not months.
            if len({span.start.month for span in found}) == (
                12 if found[0].grain == "month" else 4
            ):
                return [found[code] for code in self.codes(column)]
        return None


def is_stratum(column: str) -> bool:
    return re.search(_STRATA, words(column)) is not None


def crossed(*codes: Ints) -> Ints:
    """Number each distinct combination of these codes, from zero."""
    combined = pd.factorize(codes[0])[0]
    for more in codes[1:]:
        combined = pd.factorize(combined * (more.max() + 1) + more)[0]
    return np.asarray(combined, np.int64)


def read_parts(rows: Rows, positions: Ints, cell: Ints, used: list[str | None]) -> Parts:
    """Find what tells a cell's rows apart. The table is read again only if rows share a cell."""
    n_cells = len(pd.unique(cell))
    if n_cells == len(cell):
        return Parts.none(len(cell))
    others = [c for c in rows.table.columns if c not in used and not period_in(c)][:_MOST_COLUMNS]
    frames, keys = [], []
    for part in rows_at(rows, positions):
        frames.append(part[others])
        keys.append(hashes(part))
    labels = pd.DataFrame(index=range(len(cell)))
    for column, texts in pd.concat(frames).items():
        codes, distinct = pd.factorize(texts)
        few = 1 < len(distinct) <= min(_MOST_LABELS, len(cell) / 2)
        if few and crossed(cell, codes).max() + 1 > n_cells:
            labels[column] = pd.Categorical.from_codes(codes, list(distinct))
    return Parts(labels, pd.Series(np.concatenate(keys)).duplicated().to_numpy())
