"""How a table's first rows fall on the grid of areas and periods."""

from dataclasses import dataclass

from partopt.reader.tables.keys import key_columns
from partopt.reader.tables.table import Table


@dataclass(frozen=True)
class Spread:
    filled: bool = False  # they fill much of it
    dense: bool = False  # and in more than one area
    single: bool = False  # with one row to a cell
    even: bool = False  # or with equally many in each, as categories are and incidents are not

    @property
    def panel(self) -> bool:
        return self.dense and self.single


def spread_of(table: Table, key: str | None, period: str | None, subperiod: str | None) -> Spread:
    if not (key and period):
        return Spread()
    rows = table.sample
    area, when = list(key_columns(key, table)), list(filter(None, (period, subperiod)))
    areas, periods = (len(rows.drop_duplicates(columns)) for columns in (area, when))
    sizes = rows.groupby([rows[column] for column in area + when]).size()
    return Spread(
        filled=len(sizes) > 0.4 * areas * periods,
        dense=len(sizes) > max(0.4 * areas * periods, 1.5 * periods),
        single=len(sizes) > 0.9 * len(rows),
        even=sizes.value_counts(normalize=True).iloc[0] > 0.8,
    )
