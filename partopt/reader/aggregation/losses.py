"""The rows that could not be placed in an area, by period, and the gaps that they leave."""

from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np
import pandas as pd

from partopt.datasets.periods import Period
from partopt.numerics.arrays import Ints
from partopt.reader.aggregation.grid import Grid, group_of, per_period
from partopt.reader.aggregation.wording import joined
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.dates import period_texts
from partopt.reader.report import TOTALS, Concern


class Losses:
    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._by_text: dict[str, Counter[str]] = defaultdict(Counter)

    def watch(self, join: Callable[[pd.DataFrame], Ints], chunk: pd.DataFrame) -> Ints:
        """Join the chunk, and note the period of each row that the join drops."""
        rows = self._rows
        rows.last_dropped.clear()
        found = join(chunk)
        lost = chunk[found < 0]
        for reason, numbers in rows.last_dropped.items():
            if reason != TOTALS and len(numbers):
                texts = period_texts(lost[lost.index.isin(numbers)], rows.choices)
                self._by_text[reason].update(texts.value_counts().to_dict())
        return found

    def by_span(self, span_of: Callable[[str], Period | None]) -> dict[str, Counter[Period]]:
        lost: dict[str, Counter[Period]] = {reason: Counter() for reason in self._by_text}
        for reason, texts in self._by_text.items():
            for text, n_rows in texts.items():
                if span := span_of(text):
                    lost[reason][span] += n_rows
        return lost


def report_losses(grid: Grid, rows: Rows) -> None:
    report = rows.report
    spans = {span for lost in grid.lost.values() for span in lost}
    periods = sorted({group_of(span, rows.choices) for span in spans})
    if not periods:
        return
    n_lost = np.zeros(len(periods))
    for reason, lost in grid.lost.items():
        counts = per_period(lost, periods)
        n_lost += counts
        pairs = zip(periods, counts.tolist(), strict=True)
        report.dropped_by_period[reason] = {period.label: int(n) for period, n in pairs if n}
    if grid.in_file:
        return
    # A table has no such period at all once every row for it is dropped.
    usual = np.median(per_period(grid.placed, grid.periods))
    gone = (per_period(grid.placed, periods) == 0) & (n_lost >= usual / 2)
    if labels := [period.label for period, is_gone in zip(periods, gone, strict=True) if is_gone]:
        report.warn(
            f"No row for {joined(labels, 'other period')} names an area on the map, so nothing "
            "is known for then.",
            Concern.GAP,
        )
