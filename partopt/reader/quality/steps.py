"""Steps in the counts that come with a new recording system, or with new boundaries."""

import numpy as np
import pandas as pd

from partopt.formatting import format_percent
from partopt.model.lines import MIN_PERIODS
from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.graph import adjacency_from_pairs
from partopt.reader.aggregation.breaks import mark_break
from partopt.reader.aggregation.grid import Grid, Origin, groups_of
from partopt.reader.aggregation.repeated_rows import rows_at
from partopt.reader.aggregation.strata import mean_by
from partopt.reader.aggregation.wording import areas_and_periods, joined, stretch
from partopt.reader.choices import shown
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import matching
from partopt.reader.parsing.column_kinds import is_id_name, says, with_word

_CLEAR_Z, _NAMED_Z = 4.0, 2.5  # a column that is named as a system needs less proof
_LEAST_STEP, _LEAST_SPLIT = 0.08, 0.2  # in logarithms
_MOST_SYSTEMS, _MOST_COLUMNS = 4, 5


def check_systems(grid: Grid, rows: Rows, counts: Floats) -> None:
    """Report a column whose value changes once for good, where the counts step with it."""
    columns = _possible_systems(rows) if grid.origin else []
    if not (grid.origin and columns):
        return
    parts = [part.astype("category") for part in rows_at(rows, grid.origin.position, columns)]
    for column in columns:
        labels = pd.api.types.union_categoricals([part[column] for part in parts])
        if not 1 < len(labels.categories) <= _MOST_SYSTEMS:
            continue
        starts, old, new = _switches(grid, grid.origin, np.asarray(labels.codes))
        steps = [
            _step(counts[starts == at], at, grid.per_year) for at in np.unique(starts[starts > 0])
        ]
        weight = sum(error**-2 for _, error in steps)
        step = sum(size / error**2 for size, error in steps) / weight if weight else 0
        least = _NAMED_Z if says(column, with_word("system")) else _CLEAR_Z
        if abs(step) < _LEAST_STEP or abs(step) * np.sqrt(weight) < least:
            continue
        first, last = (grid.periods[at] for at in np.sort(starts[starts > 0])[[0, -1]])
        group = groups_of(grid.periods, rows.choices)[1]
        before = np.arange(len(group)) < starts[:, None]
        # The newer side is kept if it is long enough for a trend.
        keep_new = group[-1] - group[starts.max() - 1] >= MIN_PERIODS
        cells = (before if keep_new else ~before & (starts > 0)[:, None]) & np.isfinite(counts)
        mark_break(
            grid,
            rows,
            "new_system",
            cells,
            f"{shown(column)} changes from {shown(labels.categories[old])} to "
            f"{shown(labels.categories[new])} in {stretch(first, last)}, and the counts step "
            f"{'up' if step > 0 else 'down'} by about {format_percent(100 * abs(np.expm1(step)))}",
            f"The counts {'before' if keep_new else 'since'} the change are",
            "A trend across that change measures the recording, and not the events.",
        )
        return


def _possible_systems(rows: Rows) -> list[str]:
    sample, choices = rows.table.sample, rows.choices
    used = {
        value
        for name, value in vars(choices).items()
        if name != "category_column" and isinstance(value, str)
    }
    few = [c for c in sample if c not in used and sample[c].nunique() <= _MOST_SYSTEMS]
    named = [column for column in few if says(column, with_word("system"))]
    if choices.layout == "incidents":  # a status, such as "open", changes with time too
        return named[:_MOST_COLUMNS]
    texts = [c for c in few if not is_id_name(c) and matching(sample[c], r".*\pL.*").any()]
    return list(dict.fromkeys(named + texts))[:_MOST_COLUMNS]


def _switches(grid: Grid, origin: Origin, codes: Ints) -> tuple[Ints, int, int]:
    """Each area's first period with the newest code, or 0; and the old and the new code."""
    times = pd.Series(origin.column).groupby(codes).mean()
    old, new = int(times.idxmin()), int(times.idxmax())
    cell = origin.area.astype(np.int64) * len(grid.periods) + origin.column
    share = mean_by(cell, (codes == new).astype(float), grid.values.size).reshape(grid.values.shape)
    starts = np.argmax(share >= 0.5, axis=1)
    after = np.arange(len(grid.periods)) >= starts[:, None]
    strays = np.nansum(np.where(after, 1 - share, share), axis=1)
    for_good = (strays <= 0.5 + 0.02 * len(grid.periods)) & ((share < 0.5) & ~after).any(axis=1)
    return starts * for_good, old, new


def check_splits(grid: Grid, rows: Rows, counts: Floats, pairs: Ints) -> None:
    """Report areas that lose about as many events as a neighbour starts with, or the reverse."""
    if (
        rows.choices.measure == "ratio"
        or (grid.sizes and grid.sizes.periods)
        or "*" in (rows.choices.size_column or "")
    ):
        return  # the denominator follows the boundaries
    known = np.isfinite(counts)
    in_use = np.flatnonzero(known.mean(axis=0) > 0.3)
    links = adjacency_from_pairs(pairs, len(counts)).tocsr()
    cells, pieces, width = np.zeros_like(known), [], max(2 * grid.per_year, 4)
    for piece in np.flatnonzero(known.any(axis=1) & ~known[:, in_use].all(axis=1)).tolist():
        first, last = np.flatnonzero(known[piece])[[0, -1]].tolist()
        for at, sign in ((first, -1), (last + 1, 1)):
            if not in_use[0] < at <= in_use[-1]:
                continue
            own = np.s_[at : at + width] if sign < 0 else np.s_[max(at - width, 0) : at]
            size, lost = np.nanmean(counts[piece, own]), {}
            for area in links.indices[links.indptr[piece] : links.indptr[piece + 1]].tolist():
                step, error = _step(counts[[area]], at, grid.per_year)
                if sign * step > max(_LEAST_SPLIT, _CLEAR_Z * error):
                    lost[area] = np.nanmean(counts[area, own]) * np.expm1(sign * step)
            wholes = [area for area in lost if lost[area] > 0.2 * size]
            steady = np.asarray(known[:, max(at - width, 0) : at + width].all(axis=1))
            steady[wholes] = False
            shared = _step(counts[steady], at, grid.per_year)[0] if wholes else 0
            if (
                0.6 * size < sum(lost[area] for area in wholes) < 2.5 * size
                and sign * shared < _LEAST_STEP
            ):
                cells[wholes] |= (np.arange(len(grid.periods)) < at) == (sign < 0)
                pieces.append(rows.areas.names[piece])
    cells &= known
    if cells.any():
        mark_break(
            grid,
            rows,
            "split",
            cells,
            f"The counts for {areas_and_periods(rows.areas.names, grid.periods, cells)} are higher "
            f"by about the size of {joined(pieces, 'other area')} next door, which has none then. "
            "The boundaries seem to have changed",
            "Those counts are",
            "That would pass for a trend.",
            clear=True,
        )


def _step(counts: Floats, at: int, per_year: int) -> tuple[float, float]:
    """The step in the log of these areas' total at a period, and its standard error.

    It is fitted with a trend and a season, so that neither passes for a step.
    """
    width = max(2 * per_year, 4)
    times = np.arange(max(at - width, 0), min(at + width, counts.shape[1]))
    known = np.isfinite(counts[:, times])
    fullest = known.sum(axis=1) == known.sum(axis=1).max(initial=0)
    times = times[known[fullest].all(axis=0)]
    totals = counts[fullest][:, times].sum(axis=0) + 0.5
    columns = [times >= at, np.ones(len(times)), times - at]
    if per_year > 1 and len(times) > per_year + 4:
        columns += [wave(2 * np.pi * times / per_year) for wave in (np.cos, np.sin)]
    design = np.column_stack(columns).astype(float)
    freedom = len(times) - len(columns)
    if freedom < 1 or not times[0] < at <= times[-1]:
        return 0.0, np.inf
    inverse = np.linalg.pinv(design)
    fitted = inverse @ np.log(totals)
    variance = max(np.sum((np.log(totals) - design @ fitted) ** 2) / freedom, np.mean(1 / totals))
    return float(fitted[0]), float(np.sqrt(variance * inverse[0] @ inverse[0]))
