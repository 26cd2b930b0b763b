"""One size for each area and period, from rows that may split a population or repeat it."""

import numpy as np
import pandas as pd

from partopt.datasets.covariates import interpolated
from partopt.numerics.arrays import Floats, Ints
from partopt.reader.aggregation.parts import Parts, crossed, is_stratum
from partopt.reader.aggregation.wording import joined
from partopt.reader.choices import shown
from partopt.reader.geometry.rows import Rows
from partopt.reader.report import Concern


def sizes_by_cell(
    rows: Rows, area: Ints, column: Ints, sizes: Floats, parts: Parts, n_columns: int
) -> Floats:
    """(N, n_columns), NaN where no row gives a size."""
    cell, n_areas = area * n_columns + column, len(rows.areas.ids)
    measure = rows.choices.measure
    stratum = np.zeros(len(cell), np.int64)
    if len(pd.unique(cell)) < len(cell):
        if rows.table.holds_features:  # pieces of an area, which may each repeat the whole
            stratum = _numbered(cell, crossed(cell, pd.factorize(sizes)[0] + 1))
        elif measure == "ratio":
            stratum = _numbered(cell, np.arange(len(cell)))
        elif measure == "per_100k":
            stratum = _strata(rows, cell, sizes, parts)

    series = crossed(area, stratum)
    table = mean_by(series * n_columns + column, sizes, (series.max() + 1) * n_columns)
    table = table.reshape(-1, n_columns)
    its_area, its_stratum = np.zeros((2, len(table)), np.int64)
    its_area[series], its_stratum[series] = area, stratum
    if stratum.any():
        # If other areas have a stratum in a period, an area that lacks it gets it interpolated.
        due = np.zeros((stratum.max() + 1, n_columns), bool)
        due[stratum, column] = True
        due = due[its_stratum]
        if measure != "per_100k" or rows.table.holds_features:
            due = np.zeros_like(due)
            due[series, column] = True
        table = np.where(due, interpolated(table, np.arange(n_columns, dtype=float)), 0)
    totals = np.zeros((n_areas, n_columns))
    np.add.at(totals, its_area, table)
    return np.where(totals != 0, totals, np.nan)


def mean_by(group: Ints, values: Floats, n_groups: int) -> Floats:
    known = np.isfinite(values)
    n_known = np.bincount(group[known], minlength=n_groups)
    sums = np.bincount(group[known], values[known], n_groups)
    return np.asarray(sums / np.where(n_known > 0, n_known, np.nan))


def _numbered(cell: Ints, group: Ints) -> Ints:
    """Number the groups within each cell, from zero."""
    return np.asarray(pd.Series(group).groupby(cell).rank("dense"), np.int64) - 1


def _strata(rows: Rows, cell: Ints, sizes: Floats, parts: Parts) -> Ints:
    """Each row's stratum. A column makes strata if the size differs along it, all else equal."""
    key = {column: parts.codes(column) for column in parts.key(cell)}
    unique = crossed(cell, *key.values())
    # Rows that nothing tells apart, other than outright copies.
    key[""] = _numbered(unique, np.where(parts.copies, -1, np.arange(len(cell))))
    name, splitting = shown(rows.choices.size_column), []
    for column, codes in key.items():
        others = crossed(cell, *(each for other, each in key.items() if other != column))
        by_others = pd.Series(sizes).groupby(others)
        several = by_others.count() > 1
        if not several.any():
            continue
        low, high = by_others.min()[several], by_others.max()[several]
        if is_stratum(column):
            differs = (high > low).mean() > 0.1
            # Equal round figures may be each group's own. Equal exact ones are a repeated total.
            splits = differs or not (low % 100).any()
            if not differs:
                reading = "each group's own, and added up" if splits else "the whole population"
                rows.report.warn(
                    f"The population {name} is the same for each {shown(column)}. It is taken as "
                    f"{reading}.",
                    Concern.POSSIBLE_BIAS,
                )
        else:
            # A population revised from week to week, or from source to source, differs by little.
            splits = (high > 1.02 * low).mean() > 0.25 and codes.any()
        if splits:
            splitting.append(column)
    if not splitting:
        rows.report.note(f"The population {name} repeats on an area's rows, and is counted once.")
        return np.zeros(len(cell), np.int64)
    over = joined([shown(column) if column else "rows" for column in splitting])
    rows.report.note(f"The population {name} was added up over {over}.")
    return crossed(*(key[column] for column in splitting))
