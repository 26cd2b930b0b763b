"""What to say of a finished dataset: its summary, what it lacks, and what its values suggest."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from partopt.datasets.dataset import Dataset
from partopt.datasets.periods import times_of
from partopt.formatting import format_number
from partopt.model.lines import MIN_PERIODS
from partopt.numerics.arrays import Bools
from partopt.numerics.graph import adjacency_from_pairs
from partopt.reader.aggregation.grid import Grid, per_period
from partopt.reader.aggregation.wording import areas_and_periods, joined
from partopt.reader.choices import Offer
from partopt.reader.geometry.rows import Rows
from partopt.reader.report import NO_COORDINATES, NO_ID, Concern, PeriodTotals, Report


def period_totals(grid: Grid, rows: Rows) -> PeriodTotals:
    known = np.isfinite(grid.values)
    with_data = known.any(axis=1) | grid.gaps.any(axis=1)
    lacking = (grid.gaps | ~known)[with_data]
    # A stray blank among thousands of areas is no gap in the total.
    sizes = np.nansum(np.abs(grid.values[with_data]), axis=1) + 1e-9
    marked = grid.gaps.any(axis=0) | (sizes @ lacking > 0.01 * sizes.sum())
    rates = rows.choices.measure == "rate"
    totals = grid.recorded
    if rates:
        totals = np.nansum(grid.values, axis=0) / np.maximum(known.sum(axis=0), 1)
    return PeriodTotals(
        tuple(period.label for period in grid.periods),
        times_of(grid.periods),
        totals,
        missing=known.sum(axis=0) == 0,
        partial=marked | [period in grid.partial for period in grid.periods],
        are_means=rates,
    )


def describe(rows: Rows, grid: Grid, dataset: Dataset, has_data: Bools) -> None:
    report, called = rows.report, dict(zip(rows.areas.ids, rows.called, strict=True))
    ids = np.array([called[area] for area in dataset.ids], object)
    earlier, report.findings = report.findings, []
    report.counts["Areas matched"] = int(has_data.sum())
    report.note(
        f"Areas matched: {has_data.sum():,} of {len(has_data):,}. "
        f"Periods: {len(dataset.periods)}, from {dataset.periods[0]} to {dataset.periods[-1]}. "
        f"Measure: {dataset.measure.unit}."
    )
    incidents = bool(grid.in_file)
    fate = "They count as zero." if incidents else "They are drawn grey."
    report.tally(
        "Areas with no incidents" if incidents else "Areas with no data",
        list(np.array(rows.called, object)[~has_data]),
        "They are left off the map." if len(ids) < len(has_data) else fate,
    )
    known = np.isfinite(dataset.values)
    n_known = known.sum(axis=1)
    gaps = np.argwhere(~known & (n_known > 0)[:, None])
    report.tally(
        "Missing cells",
        [f"{ids[area]} in {dataset.periods[period]}" for area, period in gaps[:5]],
        "Each area is fitted from the periods it has, and is marked.",
        total=len(gaps),
    )
    report.tally(
        f"Areas with fewer than {MIN_PERIODS} values",
        list(ids[(n_known > 0) & (n_known < MIN_PERIODS)]),
        "They are left out of the fit and drawn grey.",
    )
    n_pieces, piece = connected_components(adjacency_from_pairs(dataset.queen, len(ids)))
    alone = np.bincount(piece)[piece] == 1
    report.tally(
        "Islands", list(ids[alone]), "They touch no other area, so each is its own cluster."
    )
    if n_pieces - alone.sum() > 1:
        report.note(
            f"The map is in {n_pieces - alone.sum()} separate pieces; no cluster spans two."
        )
    report.findings[1:1] = earlier
    _attach_missing_data(rows, grid, has_data)
    _describe_values(report, dataset)


def _attach_missing_data(rows: Rows, grid: Grid, has_data: Bools) -> None:
    """Warn of blank cells, empty areas and unplaced rows. Gaps were reported earlier."""
    report, names = rows.report, rows.areas.names
    known = np.isfinite(grid.values)
    blank = ~known & ~grid.gaps & known.any(axis=1, keepdims=True)
    if blank.any():
        # The tally of missing cells does not show that an area starts or stops reporting.
        at_an_end = blank[:, :2].all(axis=1) | blank[:, -2:].all(axis=1)
        (report.warn if at_an_end.any() else report.attach)(
            f"Values are missing for {areas_and_periods(names, grid.periods, blank)}. Each area "
            "is fitted from the periods it has.",
            Concern.GAP if blank.mean() > 0.01 else Concern.FACT,
        )
    if grid.unit == "year" and not grid.partial and rows.choices.measure != "rate":
        short = [one.label for one in grid.periods if one.length_in("year") < 0.9]
        if short:
            report.warn(
                f"Less than a year is covered by {joined(short)}. That is counted in proportion "
                "to its length, but its season may be busier or quieter than the rest.",
                Concern.POSSIBLE_BIAS,
            )
    empty = [names[area] for area in np.flatnonzero(~has_data)]
    # Among busy areas, one with nothing at all may be outside what the records cover.
    usual = np.median(np.nansum(grid.values[has_data], axis=1)) if has_data.any() else 0
    if empty and grid.in_file and usual >= 20 and not rows.choices.drop_empty:
        report.attach(
            f"Nothing at all is recorded for {joined(empty, 'other area')}. That is counted as "
            "zero, but the records may not cover there.",
            Concern.POSSIBLE_BIAS,
        )
    if grid.from_rows:
        used = known.any(axis=0)
        lost = [grid.lost[reason] for reason in (NO_COORDINATES, NO_ID) if reason in grid.lost]
        n_lost = sum(per_period(each, grid.periods)[used].sum() for each in lost)
        share = n_lost / max(n_lost + per_period(grid.placed, grid.periods)[used].sum(), 1)
        if share >= 0.05:
            text = (
                f"{share:.0%} of the rows have no location and are not counted, so levels are low."
            )
            report.attach(text, Concern.POSSIBLE_BIAS)


def _describe_values(report: Report, dataset: Dataset) -> None:
    known = np.isfinite(dataset.values)
    values = dataset.values[known]
    counts = dataset.measure.has_counts
    if counts and (values % 1).any():
        advice = "If so, choose that measure."
        report.warn(
            "Some counts are not whole numbers; they may be rates.", Concern.POSSIBLE_BIAS, advice
        )
    if (values < 0).any():
        report.warn(
            f"Some rates are negative (the lowest is {values.min():g}), and are taken as they are.",
            Concern.POSSIBLE_BIAS,
            remedy=Offer(
                f"{values.min():g} is a code for missing", {"missing_codes": (f"{values.min():g}",)}
            ),
        )
    if dataset.measure.kind == "ratio":
        overall = values.sum() / dataset.exposures[known].sum()
        if not 0.5 < overall < 2:
            report.warn(
                f"The counts come to {format_number(overall)} times those expected, so the two "
                "may not cover the same periods or people.",
                Concern.POSSIBLE_BIAS,
            )
