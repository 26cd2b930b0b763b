"""Placing rows in areas by their ids, and asking the user if the match is unclear."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from partopt.formatting import counted
from partopt.numerics.arrays import Ints
from partopt.reader.choices import JOIN_ANYWAY, NeedsChoice, Offer, listed, shown
from partopt.reader.geometry.point_join import PointJoin
from partopt.reader.geometry.rows import Rows
from partopt.reader.guessing.points import point_column
from partopt.reader.parsing.cells import is_total
from partopt.reader.parsing.column_kinds import is_row_number
from partopt.reader.parsing.ids import IdIndex, bare_name, id_label, id_order, refuse_rounded
from partopt.reader.report import NO_ID, TOTALS, Concern, Report
from partopt.reader.tables.keys import Key, distinct_rows, fitted_key, key_columns
from partopt.reader.tables.table import Table

UNMATCHED = "id not in the boundaries"
_OTHER_COLUMNS = (
    Offer("Choose the boundaries' id column", {"id": None}),
    Offer("Choose the table's id column", {"table_id": None}),
)
_NEARLY_ALL = 0.8


class IdJoin:
    """Joins chunks of rows to areas. A chunk must hold `columns`, since a key may have several."""

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        columns = key_columns(rows.required("table_id", "the area's id"), rows.table)
        self.columns = list(columns)
        self._key = Key(columns)
        if len(columns) > 1:
            self._key = fitted_key(distinct_rows(rows.table, columns), rows.areas.ids)
        self._areas: dict[str, int] = {}
        self._respelled: set[str] = set()
        self._n_rows: Counter[str] = Counter()  # by id, without totals and blanks

    def find(self, chunk: pd.DataFrame) -> Ints:
        """Each row's area, or −1."""
        rows = self._rows
        if rows.areas.duplicate_names and rows.table.holds_features:
            return rows.areas.of_features(chunk)
        codes, distinct = pd.factorize(self._key.texts(chunk))
        return np.asarray(np.array([self._area(text) for text in distinct], np.int64)[codes])

    def join(self, chunk: pd.DataFrame) -> Ints:
        """As `find`, and the rows with no area are reported as dropped."""
        rows = self._rows
        found, ids = self.find(chunk), self._key.texts(chunk)
        lost = ids[found < 0]
        refuse_rounded(lost.unique(), rows.table.name, "table_id")
        totals = is_total(lost)
        unmatched = lost[(lost != "") & ~totals]
        rows.drop(TOTALS, lost[totals])
        rows.drop(NO_ID, lost[lost == ""])
        rows.drop(UNMATCHED, unmatched)
        self._n_rows.update(pd.concat([ids[found >= 0], unmatched]).value_counts().to_dict())
        return found

    def check(self) -> None:
        """Ask the user if few rows match an area, or if they may match only by chance."""
        rows = self._rows
        if rows.areas.duplicate_names and rows.table.holds_features:
            return
        matched = [text for text in self._n_rows if self._area(text) >= 0]
        lost = sorted(self._n_rows.keys() - set(matched), key=id_order)
        if rows.areas.duplicate_names and not rows.choices.same_name:
            self._ask_about_duplicate_names(matched, lost)
        if not matched:
            raise self._nothing_matched()
        if not rows.choices.join_anyway:
            self._check_against_points()
            self._check_share(matched, lost)
        respelled = sorted(self._respelled.intersection(matched))
        qualified = {
            text: max(text, own, key=len)
            for text in respelled
            if (text == bare_name(text))
            != ((own := rows.areas.ids[self._area(text)]) == bare_name(own))
        }
        rows.report.tally(
            "Names matched without their accents or punctuation",
            [text for text in respelled if text not in qualified],
            warning=False,
        )
        rows.report.tally(
            "Names matched without an ending in brackets", list(qualified.values()), warning=False
        )
        if is_row_number(str(rows.choices.table_id)) and not rows.table.holds_features:
            rows.report.warn(
                f"Rows were matched to areas by {shown(rows.choices.table_id)}, a row number.",
                Concern.POSSIBLE_BIAS,
                "Check that both files number the areas alike.",
            )

    def _area(self, text: str) -> int:
        if text not in self._areas:
            index = self._rows.areas.index
            area = index.find(text, respell=False)
            if area < 0 and (loosely := index.find(text)) >= 0 and not self._is_other_place(text):
                area = loosely
                self._respelled.add(text)
            self._areas[text] = area
        return self._areas[text]

    def _is_other_place(self, text: str) -> bool:
        has_ending = text != bare_name(text)
        return text in self._other_places or (has_ending and text in self._told_apart_by_endings)

    @cached_property
    def _told_apart_by_endings(self) -> set[str]:
        """Names such as Colne (Vic.) and Colne (NSW), where the boundaries have only Colne."""
        texts = self._key.texts(distinct_rows(self._rows.table, self.columns))
        endings = texts.map(lambda text: text.removeprefix(bare_name(text)).strip().lower())
        areas = self._rows.areas.index.find_all(texts)
        return set(texts[endings.groupby(areas).transform("nunique") > 1])

    @cached_property
    def _other_places(self) -> set[str]:
        """Names that must match exactly: Bruck and Brück in one period are two places."""
        choices, index = self._rows.choices, self._rows.areas.index
        if choices.layout == "incidents":
            return set()
        when = [choices.period_column, choices.subperiod_column] if choices.layout == "long" else []
        cell = [column for column in (*when, choices.category_column) if column]
        distinct = distinct_rows(self._rows.table, [*self.columns, *cell])
        texts = self._key.texts(distinct)
        areas = index.find_all(texts)
        spellings = texts.str.lower().groupby([areas, *(distinct[column] for column in cell)])
        return set(texts[spellings.transform("nunique") > 1])

    def _ask_about_duplicate_names(self, matched: list[str], lost: list[str]) -> None:
        areas, meant = self._rows.areas, self._rows.choices.areas_meant
        names = list(areas.duplicate_names)
        open_names = list(
            dict.fromkeys(names[at] for at in map(IdIndex(names).find, lost) if at >= 0)
        )
        if not open_names:
            return
        name, *others = open_names
        alike = areas.duplicate_names[name]
        offers = [
            Offer(
                f"It is {shown(each.code)}" + (f", in {shown(each.within)}" if each.within else ""),
                {"areas_meant": (*meant, each.code)},
            )
            for each in alike[:6]
        ]
        places = {areas.wider_places.get(areas.ids[self._area(text)], "") for text in matched}
        if others and len(places) == 1 and (place := places.pop()) and place not in meant:
            label = f"They are those in {shown(place)}, like the rest"
            offers.insert(0, Offer(label, {"areas_meant": (*meant, place)}))
        more = f" The same goes for {listed(others)}." if others else ""
        raise NeedsChoice(
            f"{len(alike)} areas are called {shown(name)} "
            f"({listed([each.code for each in alike])}), and {self._rows.table.name} does not "
            f"say which it means.{more}",
            *offers,
            Offer("Leave them without data", {"same_name": "skip"}),
            Offer("They are parts of one area", {"same_name": "merge"}),
            Offer("Match on a code, or on two columns", {"id": None, "table_id": None}),
        )

    def _nothing_matched(self) -> NeedsChoice:
        table = self._rows.table
        theirs = list(self._key.texts(table.sample).unique())
        rounded = all(text.endswith("00000") for text in theirs)
        hint = " The table's look as if a spreadsheet has rounded them." if rounded else ""
        return NeedsChoice(
            f"No id in {table.name} matches the boundaries. "
            f"{self._compared(theirs, self._rows.areas.ids)}{hint}",
            *_OTHER_COLUMNS,
        )

    def _check_share(self, matched: list[str], lost: list[str]) -> None:
        rows = self._rows
        n_matched, n_rows = sum(self._n_rows[text] for text in matched), self._n_rows.total()
        numbered = len(lost) > 0.1 * len(self._n_rows) and _count_up(list(self._n_rows))
        if 2 * n_matched > n_rows and not numbered:
            return
        # A rare category need not occur in every area.
        whole = distinct_rows(rows.table, self.columns) if rows.choices.categories else None
        met = set(map(self._area, matched if whole is None else self._key.texts(whole))) - {-1}
        unmet = [label for area, label in enumerate(rows.areas.ids) if area not in met]
        # An area's id comes again in every period, and a serial number does not.
        serial = (
            rows.choices.layout != "wide" and whole is None and n_rows < 1.5 * len(self._n_rows)
        )
        if len(met) >= _NEARLY_ALL * len(rows.areas.ids) and not serial:
            return  # a national table on the map of one state
        hint = " The table's are numbered in a row, which may be its own numbering." * numbered
        raise NeedsChoice(
            f"Only {n_matched:,} of {counted(n_rows, 'row')} in {rows.table.name} match an area, "
            f"and they cover {len(met):,} of {counted(len(rows.areas.ids), 'area')}. "
            f"{self._compared(lost, unmet or rows.areas.ids)}{hint}",
            *_OTHER_COLUMNS,
            JOIN_ANYWAY,
        )

    def _check_against_points(self) -> None:
        """Check the ids against the rows' points: data portals often renumber the districts."""
        rows = self._rows
        column = point_column(rows.table) if rows.choices.layout == "incidents" else None
        if not column:
            return
        changes = {"table_id": "", "x_column": column, "y_column": column}
        choices = replace(rows.choices, table_id="", x_column=column, y_column=column)
        by_point = PointJoin(Rows(rows.table, rows.areas, choices, Report())).join(
            rows.table.sample
        )
        by_id = self.find(rows.table.sample)
        both = (by_point >= 0) & (by_id >= 0)
        if 2 * np.sum(by_point[both] != by_id[both]) > both.sum():
            raise NeedsChoice(
                f"Most points in {shown(column)} lie in another area than the one that "
                f"{shown(rows.choices.table_id)} names.",
                Offer("Use the points", changes),
                JOIN_ANYWAY,
            )

    def _compared(self, theirs: list[str], ours: list[str]) -> str:
        choices = self._rows.choices
        return (
            f"Its column {shown(choices.table_id)} has {listed(theirs, 3)}, and the boundaries' "
            f"{shown(choices.id)} has {listed(ours, 3)}."
        )


def scan_by_area(
    rows: Rows, table: Table, columns: list[str], *, by_id: bool
) -> Iterator[tuple[Ints, pd.DataFrame]]:
    """Each chunk with its rows' areas, found by id or else as the boundaries' own features."""
    join = IdJoin(rows) if by_id else None
    for chunk in table.scan([*columns, *(join.columns if join else [])]):
        yield join.find(chunk) if join else rows.areas.of_features(chunk), chunk


def _count_up(texts: list[str]) -> bool:
    """Whether the ids are 1, 2, 3 and so on."""
    return set(map(id_label, texts)) - {"0"} == {
        str(number + 1) for number in range(len(texts) - ("0" in texts))
    }
