"""The next file's numbers, for the saved dataset's areas and on its calendar."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from partopt.datasets.dataset import Dataset
from partopt.datasets.extension import Periods
from partopt.datasets.periods import DAY, DAYS_IN, Period, times_of
from partopt.errors import InputError
from partopt.reader.aggregation.covariate_columns import read_covariates
from partopt.reader.aggregation.exposure import read_exposure, sizes_are_in_rows
from partopt.reader.aggregation.grid import Grid
from partopt.reader.aggregation.losses import report_losses
from partopt.reader.choices import Choices, NeedsChoice, Offer, listed
from partopt.reader.geometry.areas import Areas
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.coordinates import DEGREES
from partopt.reader.parsing.dates import parse_span, without_times
from partopt.reader.parsing.ids import IdIndex, bare_name, id_key
from partopt.reader.reading import READERS, in_final_periods
from partopt.reader.report import Report
from partopt.reader.tables.keys import with_joint_column
from partopt.reader.tables.table import Table, table_of_frame
from partopt.reader.tables.wide import period_columns

_SLACK = 7 * DAY  # weeks that are added up do not end with the month
_SUMS_SO_FAR = ("running_total", "year_to_date")


def features_of(saved: Dataset) -> Table:
    """Stands in for the boundaries' columns. The reader takes the last for row numbers."""
    return table_of_frame(pd.DataFrame({"saved id": saved.ids, "row": ""}), "the saved areas")


@dataclass(eq=False, kw_only=True)
class _NextRows(Rows):
    saved: Dataset

    def periods(self, texts: Sequence[str]) -> list[Period | None]:
        """One date alone does not show what it stands for, as the saved periods do."""
        spans = super().periods(texts)
        dates = without_times(pd.Series([t for t, span in zip(texts, spans, strict=True) if span]))
        days = {parse_span(text, self.choices.date_order) for text in dates[:3]}
        day = days.pop() if len(days) == 1 and len(set(spans) - {None}) == 1 else None
        if day is None or day.grain != "day":
            return spans
        period = day.within("month")
        if not self.choices.group_by:
            last = self.saved.intervals[-1]
            near = round((day.start - last.start).days / last.n_days)
            steps = (last.shifted(near + step) for step in (-1, 0, 1))
            period = next((one for one in steps if one.start <= day.start <= one.end), day)
        stands_for_it = day.start in (period.start, period.end)
        return [span and (period if stands_for_it else day) for span in spans]


def read_periods(
    saved: Dataset, features: Table, table: Table, choices: Choices, report: Report
) -> tuple[Periods, Choices]:
    names = [*table.columns, *period_columns(table.columns)]
    choices = replace(
        choices,
        covariate_columns=tuple(name for name in choices.covariate_columns if name in names),
        # In one month, a quiet area has no row at all.
        absent_as_zero=choices.absent_as_zero or choices.blanks == "zero",
    )
    in_rows = sizes_are_in_rows(table, features, choices)
    joint = with_joint_column(table, choices.category_column)
    present = _categories_present(joint, choices, report)
    # With none of them, the other rows still show which periods the file covers.
    has_none = bool(choices.categories) and not present
    used = replace(choices, categories=present)
    if has_none and choices.layout != "incidents":
        used = replace(used, duplicates="sum")
    rows = _NextRows(joint, _areas_of(saved), used, report, in_rows, min_periods=1, saved=saved)
    grid = _grid(rows, saved)
    if has_none:
        grid.values *= 0
    rows.settle(categories=choices.categories, duplicates=choices.duplicates)
    sizes = read_exposure(rows, features, grid) if choices.size_column else None
    report_losses(grid, rows)
    # An area that the first file did not cover has no rows now either, which is not a zero.
    uncovered = np.isnan(saved.values).all(axis=1) & (np.nansum(grid.values, axis=1) == 0)
    values = np.where(uncovered[:, None], np.nan, grid.values)
    covariates = {
        name: np.broadcast_to(column.T, values.T.shape).T
        for name, column in read_covariates(rows, features, grid.periods).items()
    }
    intervals = [
        Period(covered.start, covered.end, whole.label)
        for covered, whole in zip(grid.covered, grid.periods, strict=True)
    ]
    found = Periods(intervals, times_of(grid.periods), values, grid.shares, sizes, covariates)
    known = np.asarray(np.isfinite(values).any(axis=0))
    if rows.choices.cell_meaning == "running_total" and intervals[0].label != saved.periods[0]:
        known[0] = False  # it holds all that came before
    if not known.any():
        totals = rows.choices.cell_meaning in _SUMS_SO_FAR
        advice = " Its numbers are totals so far, so it must hold the period before too." * totals
        raise InputError(f"There are no counts for any period in {table.name}.{advice}")
    partial = known & [_is_part_of_saved(interval, saved) for interval in intervals]
    if partial.any():
        labels = ", ".join(interval.label for interval in found.only(partial).intervals)
        cause = f"{table.name} covers only a part of {labels} that is saved already"
        if (partial == known).all():
            raise InputError(f"{cause}. To revise a period, give a file with the whole of it.")
        report.note(f"{cause}. That is left out.", warning=True)
    return found.only(known & ~partial), rows.choices


def _categories_present(table: Table, choices: Choices, report: Report) -> tuple[str, ...]:
    """A rare category has no row in a quiet month, which is a zero if absent rows are."""
    column, wanted = choices.category_column, choices.categories
    if not (column and wanted and (choices.layout == "incidents" or choices.absent_as_zero)):
        return wanted
    keys = {id_key(text) for chunk in table.scan([column]) for text in chunk[column].unique()}
    absent = [name for name in wanted if id_key(name) not in keys]
    report.tally("Categories with no row", absent, "They count as zero. Were they renamed?")
    return tuple(name for name in wanted if name not in absent)


def _is_part_of_saved(interval: Period, saved: Dataset) -> bool:
    """Whether it can neither replace a saved period nor be added to it."""
    if interval.label not in saved.periods:
        return False
    own = saved.intervals[saved.periods.index(interval.label)]
    covers = interval.start <= own.start + _SLACK and own.end <= interval.end + _SLACK
    return interval.start <= own.end and not covers


def _grid(rows: Rows, saved: Dataset) -> Grid:
    unit, name = saved.measure.period, rows.table.name
    try:
        grid = in_final_periods(READERS[str(rows.choices.layout)](rows), rows)
    except NeedsChoice as need:
        changed = {choice for offer in need.offers for choice in offer.changes}
        if "keep_incomplete" in changed:
            raise NeedsChoice(
                f"“{saved.title}” counts by {unit}, and {name} covers no whole {unit}. Give a file "
                f"that does, or add the data again with shorter periods.",
                Offer("Count the part that it covers, in proportion", {"keep_incomplete": True}),
            ) from None
        if changed == {"group_by"}:  # which the saved dataset has settled
            raise InputError(f"{need.cause} “{saved.title}” counts by {unit}.") from None
        raise
    if unfit := [period.label for period in grid.periods if not _fits(period, saved)]:
        raise InputError(
            f"The periods of {name} ({listed(unfit)}) are not like those of “{saved.title}” "
            f"({listed(saved.periods[-3:])}). Give a file with the same kind of period, or add "
            "the data as a new dataset."
        )
    return grid


def _fits(period: Period, saved: Dataset) -> bool:
    """Whether it is a saved period, or one of the same kind that overlaps none."""
    if period.label in saved.periods:
        return True
    if any(one.start <= period.end and period.start <= one.end for one in saved.intervals):
        return False
    if saved.measure.period == "period":
        return True
    like = saved.intervals[-2]  # the last may be unfinished
    if like.grain == "period":  # spans of several years, or weeks that were added up
        return period.n_days > 0.9 * DAYS_IN[saved.measure.period]
    months_apart = period.start.month - (like.end + DAY).month
    return period.grain == like.grain and not (like.n_months and months_apart % like.n_months)


def _areas_of(saved: Dataset) -> Areas:
    # Of areas that share a name, and so have a code in brackets, the table means the one with data.
    with_data = defaultdict(list)
    for area in np.flatnonzero(np.nansum(np.abs(saved.values), axis=1) > 0).tolist():
        with_data[bare_name(saved.ids[area])].append(area)
    ids, shapes = list(saved.ids), saved.geometry
    meant = {name: areas[0] for name, areas in with_data.items() if len(areas) == 1}
    aliases = {name: meant[name] for name in meant.keys() - set(ids)}
    index = IdIndex(ids, aliases)
    return Areas(ids, list(saved.names), shapes, DEGREES, shapes, index, {}, {}, np.array(ids))
