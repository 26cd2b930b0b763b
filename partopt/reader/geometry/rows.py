"""The steps that counts and incidents share: filtering rows and reading their cells."""

import difflib
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from partopt.datasets.dataset import Break
from partopt.datasets.limits import MOST_CATEGORIES
from partopt.datasets.periods import Period
from partopt.errors import InputError
from partopt.model.lines import MIN_PERIODS
from partopt.numerics.arrays import Bools, Floats
from partopt.reader.choices import (
    Choices,
    NeedsChoice,
    Offer,
    as_missing,
    choose,
    listed,
    shown,
)
from partopt.reader.geometry.areas import Areas
from partopt.reader.parsing.cells import TEXT, matching
from partopt.reader.parsing.dates import read_spans
from partopt.reader.parsing.ids import id_key
from partopt.reader.parsing.numbers import MISSING, read_numbers
from partopt.reader.report import OTHER_CATEGORIES, Report
from partopt.reader.tables.table import Table

NO_CODES = "none"
_AS_MISSING = as_missing("Treat such cells as missing")


@dataclass(eq=False)
class Rows:
    """The state of one reading: the table, the areas, the choices and the report so far."""

    table: Table
    areas: Areas
    choices: Choices
    report: Report
    sizes_in_rows: bool = False  # whether they are read along with the counts
    min_periods: int = MIN_PERIODS  # a file that extends a saved dataset needs fewer
    categories: Counter[str] = field(default_factory=Counter)  # rows seen in each
    last_dropped: dict[str, pd.Index] = field(default_factory=dict)  # row numbers, by reason
    breaks: list[Break] = field(default_factory=list)
    decimal: str | None = None  # the mark that the values turned out to have

    @property
    def called(self) -> list[str]:
        """The areas as a list in the report names them: by id, unless the reader made that up."""
        return self.areas.names if self.choices.id == "row" else self.areas.ids

    def settle(self, **choices: Any) -> None:
        """Record what the data have shown, so that it is seen and stored like any other choice."""
        self.choices = replace(self.choices, **choices)

    def periods(self, texts: Sequence[str]) -> list[Period | None]:
        spans, self.choices = read_spans(texts, self.choices, self.report)
        return spans

    def required(self, choice: str, meaning: str, candidates: list[str] | None = None) -> str:
        column = getattr(self.choices, choice)
        if not column:
            raise NeedsChoice(
                f"It is not clear which column of {self.table.name} holds {meaning}. "
                f"Its columns are {listed(self.table.columns, 20)}.",
                *choose(choice, "Choose the column", candidates or []),
            )
        return str(column)

    def drop(self, reason: str, texts: pd.Series) -> None:
        self.last_dropped[reason] = texts.index
        self.report.drop_rows(reason, len(texts), texts.head(1000).unique())

    def in_categories(self, chunk: pd.DataFrame) -> Bools:
        column, wanted = self.choices.category_column, self.choices.categories
        if wanted:
            column = self.required("category_column", "the categories")
        if not column:
            return np.ones(len(chunk), bool)
        texts = chunk[column]
        present = texts.value_counts()
        if len(self.categories) < MOST_CATEGORIES:
            self.categories.update(present.head(MOST_CATEGORIES).to_dict())
        if not wanted:
            return np.ones(len(chunk), bool)
        keys = set(map(id_key, wanted))
        kept = texts.isin([text for text in present.index if id_key(text) in keys]).to_numpy(bool)
        self.drop(OTHER_CATEGORIES, texts[~kept])
        return np.asarray(kept)

    def check_categories(self) -> None:
        """Ask about a chosen category that no row has, since a typo would count as zero."""
        present = set(map(id_key, self.categories))
        for wanted in self.choices.categories:
            if id_key(wanted) not in present and len(present) < MOST_CATEGORIES:
                common = [name for name, _ in self.categories.most_common()]
                near = difflib.get_close_matches(wanted, common)
                raise NeedsChoice(
                    f"No row has the category {shown(wanted)}. There are "
                    f"{listed(list(dict.fromkeys(near + common)), 12)}.",
                    Offer("Choose other categories", {"categories": None}),
                )

    def values(self, texts: pd.Series) -> Floats:
        """Counts or rates, NaN where a cell is blank or suppressed."""
        counts = self.choices.measure != "rate"
        codes, distinct = pd.factorize(texts)
        cells = pd.Series(distinct)
        numbers = read_numbers(cells)
        mark = self.choices.decimal or numbers.decimal_mark(
            whole=counts, points_usual=self.table.points_usual
        )
        values = numbers.values(mark)
        if numbers.ambiguous.any():
            self.decimal = mark
            at = np.argmax(numbers.ambiguous)
            self.report.note(f"Numbers such as {shown(cells[at])} were read as {values[at]:g}.")

        missing = matching(cells, MISSING)
        marked = (missing & (cells != "").to_numpy(bool))[codes]
        if marked.any():
            self.report.note(
                f"Cells such as {listed(list(texts[marked].unique()))} are missing, not zero."
            )
        unreadable = ~missing & ~numbers.readable
        self._refuse(
            texts[unreadable[codes]], "Unreadable cells", "which is not a number", _AS_MISSING
        )
        coded = np.isin(values, self.missing_codes)
        if n_coded := int(coded[codes].sum()):
            self.report.note(f"Cells that hold a code for missing: {n_coded:,}.")
        values = np.where(coded, np.nan, values)
        negative = (values < 0) & counts & (self.choices.row_meaning != "withdrawal")
        net = f"{np.nansum(values[codes]):,.0f} events in all"
        withdrawn = Offer("They withdraw earlier reports", {"row_meaning": "withdrawal"}, net)
        rates = Offer("The values are rates, which may be negative", {"measure": "rate"})
        offers = {"incidents": [withdrawn, _AS_MISSING], "long": [_AS_MISSING, rates, withdrawn]}
        self._refuse(
            texts[negative[codes]],
            "Negative counts",
            "and counts cannot be negative",
            *offers.get(str(self.choices.layout), [_AS_MISSING, rates]),
        )
        return np.asarray(np.where(negative, np.nan, values)[codes])

    @property
    def missing_codes(self) -> Floats:
        given = [code for code in self.choices.missing_codes if code != NO_CODES]
        numbers = read_numbers(pd.Series(given, dtype=TEXT))
        if not numbers.readable.all():
            raise InputError(f"missing_codes must be numbers, or {NO_CODES}; got {listed(given)}.")
        return numbers.values(self.choices.decimal or "point")

    def sizes(self, texts: pd.Series, table: Table) -> Floats:
        """Populations, land areas or expected counts, NaN where a cell is not a number."""
        codes, distinct = pd.factorize(texts)
        numbers = read_numbers(pd.Series(distinct))
        mark = self.choices.decimal or numbers.decimal_mark(
            whole=self.choices.measure == "per_100k", points_usual=table.points_usual
        )
        return np.asarray(numbers.values(mark)[codes])

    def _refuse(self, cells: pd.Series, topic: str, why: str, *offers: Offer) -> None:
        if cells.empty:
            return
        if not self.choices.invalid_as_missing:
            others = f" ({len(cells):,} such cells in all)" if len(cells) > 1 else ""
            raise NeedsChoice(
                f"Row {self.table.row_name(cells.index[0])} holds {shown(cells.iloc[0])}, "
                f"{why}{others}.",
                *offers,
            )
        self.report.tally(topic, cells.tolist(), "They are treated as missing.")
