"""Placing rows in areas by their ids."""

import pandas as pd

from partopt.datasets.reader.cells import is_total
from partopt.datasets.reader.choices import NeedsChoice, Offer, listed, shown
from partopt.datasets.reader.ids import refuse_ruined
from partopt.datasets.reader.report import NO_ID, TOTALS
from partopt.datasets.reader.rows import Rows
from partopt.model.types import Ints

UNMATCHED = "id not in the boundaries"


class IdJoin:
    """Joins chunks of rows to areas. A chunk must hold `columns`, since a key may have several."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self.columns = [rows.required("table_id", "the area's id")]
        self._n_matched = 0

    def find(self, chunk: pd.DataFrame) -> Ints:
        """Each row's area, or −1."""
        return self._rows.areas.index.find_all(chunk[self.columns[0]])

    def join(self, chunk: pd.DataFrame) -> Ints:
        """As `find`, and the rows with no area are reported as dropped."""
        rows = self._rows
        found = self.find(chunk)
        lost = chunk[self.columns[0]][found < 0]
        refuse_ruined(lost.unique(), rows.table.name, "table_id")
        totals = is_total(lost)
        rows.drop(TOTALS, lost[totals])
        rows.drop(NO_ID, lost[lost == ""])
        rows.drop(UNMATCHED, lost[(lost != "") & ~totals])
        self._n_matched += len(found) - len(lost)
        return found

    def check(self) -> None:
        """Explain it if the rows missed the map."""
        if self._n_matched:
            return
        table, choices = self._rows.table, self._rows.choices
        theirs = list(table.sample[choices.table_id].unique())
        rounded = all(text.endswith("00000") for text in theirs)
        hint = " The table's look as if a spreadsheet has rounded them." if rounded else ""
        raise NeedsChoice(
            f"No id in {table.name} matches the boundaries. Its column "
            f"{shown(choices.table_id)} has {listed(theirs, 3)}, and the boundaries' "
            f"{shown(choices.id)} has {listed(self._rows.areas.ids, 3)}.{hint}",
            Offer("Choose the boundaries' id column", {"id": None}),
            Offer("Choose the table's id column", {"table_id": None}),
        )
