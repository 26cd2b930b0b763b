"""A break in recording: one kind of note, with where, when and a remedy of one step."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from partopt.datasets.dataset import Break
from partopt.datasets.periods import Period
from partopt.numerics.arrays import Bools
from partopt.reader.aggregation.grid import Grid
from partopt.reader.aggregation.wording import joined, stretch
from partopt.reader.choices import Choices, Offer
from partopt.reader.geometry.rows import Rows
from partopt.reader.report import Concern


@dataclass(frozen=True)
class _Kind:
    summary: str  # for the finding, with a place for the periods
    mend: str  # the labels of the two remedies
    keep: str


_KINDS = {
    "gap": _Kind("records may be lacking for {}", "Treat the gap as missing", "The fall is real"),
    "fall": _Kind("records may be lacking for {}", "Leave those periods out", "The fall is real"),
    "lag": _Kind(
        "reports for {} may still be coming in", "Leave the last periods out", "The fall is real"
    ),
    "new_system": _Kind(
        "recording was different in {}", "Use only one side of the change", "Use both sides"
    ),
    "split": _Kind(
        "boundaries were different in {}", "Leave those counts out", "The boundaries did not change"
    ),
    "default_point": _Kind(
        "many incidents of {} share one point", "Leave those rows out", "They did happen there"
    ),
    "default_date": _Kind(
        "many incidents of {} share one date", "Leave those rows out", "They did happen then"
    ),
}


def note_break(
    rows: Rows,
    kind: str,
    periods: Sequence[Period],
    areas: Sequence[int],
    cause: str,
    outcome: str,
    harm: str,
    *,
    clear: bool = False,
) -> bool:
    """Tell the user of a break, and return whether to leave its counts out.

    A `clear` break is mended unless the user keeps it, and any other only if the user asks.
    `areas` is empty for the whole map. `cause` has no final full stop; `outcome` is the sentence
    that follows it if the break is mended, and `harm` the one if it is not.
    """
    choices, words = rows.choices, _KINDS[kind]
    kept = kind in choices.keep_breaks or (choices.keep_gaps and kind in ("gap", "split"))
    mended = kind in choices.mend_breaks or (clear and not kept)
    if mended:
        rows.report.warn(f"{cause}. {outcome}", Concern.GAP, remedy=keeping(kind, choices))
    else:
        concern = Concern.POSSIBLE_BIAS if kind == "fall" else Concern.BIAS
        remedy = Offer(words.mend, {"mend_breaks": (*choices.mend_breaks, kind)})
        rows.report.warn(f"{cause}. {harm}", concern, remedy=remedy)
    summary = words.summary.format(stretch(periods[0], periods[-1]))
    if areas:
        summary += f" in {joined([rows.areas.names[area][:40] for area in areas], 'other area')}"
    ids = tuple(rows.areas.ids[area] for area in areas)
    rows.breaks.append(Break(kind, summary, ids, periods[0].start, periods[-1].end, mended))
    return mended


def keeping(kind: str, choices: Choices) -> Offer:
    """The offer to count a mended break as it stands."""
    changes: dict[str, object] = {"keep_breaks": (*choices.keep_breaks, kind)}
    if kind in choices.mend_breaks:
        changes["mend_breaks"] = tuple(other for other in choices.mend_breaks if other != kind)
    elif kind == "gap":
        changes = {"keep_gaps": True}
    return Offer(_KINDS[kind].keep, changes)


def mark_break(
    grid: Grid,
    rows: Rows,
    kind: str,
    cells: Bools,
    cause: str,
    left_out: str,
    harm: str,
    *,
    clear: bool = False,
) -> None:
    """Note a break that puts these cells in doubt.

    `left_out` is the subject and verb of the sentence that says what is treated as missing, such
    as "All of 2021 is".
    """
    if not cells.any():
        return
    periods = [grid.periods[at] for at in np.flatnonzero(cells.any(axis=0))]
    hit = np.flatnonzero(cells.any(axis=1)).tolist()
    areas = [] if len(hit) > 0.8 * len(cells) else hit
    grid.gaps |= cells
    outcome = f"{left_out} treated as missing."
    if note_break(rows, kind, periods, areas, cause, outcome, harm, clear=clear):
        grid.dropped |= cells


def mark_gap(grid: Grid, rows: Rows, cells: Bools, cause: str, left_out: str) -> None:
    harm = "This is counted as a true fall, as asked."
    mark_break(grid, rows, "gap", cells, cause, left_out, harm, clear=True)
