"""What rows that share an incident's id are: its victims or charges, revisions, or withdrawals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from partopt.datasets.periods import Period
from partopt.numerics.arrays import Bools, Floats, Ints
from partopt.reader.aggregation.repeated_rows import Hashes, hashes
from partopt.reader.aggregation.wording import during
from partopt.reader.choices import NeedsChoice, Offer, shown
from partopt.reader.geometry.rows import Rows
from partopt.reader.parsing.cells import matching

_MOST_ROWS = 200  # of one incident; an id with more is a placeholder
_NOTABLE = 0.01  # of the rows
_UNEVEN = 0.05  # the difference between two periods' shares that would pass for a change


def id_hashes(ids: pd.Series) -> Hashes:
    """0 for a blank, or for a placeholder such as 0 or N/A."""
    return np.asarray(hashes(ids.to_frame()) * matching(ids, r".*[1-9].*"), np.uint64)


@dataclass(frozen=True, eq=False)
class SharedIds:
    """`ids` has an entry for each of the table's rows, and the others for those that count."""

    column: str | None
    ids: Hashes
    position: Ints
    day: Ints
    area: Ints

    @cached_property
    def _ours(self) -> pd.DataFrame:
        """Of the rows that count, those that share their id with any other row."""
        ordered = np.sort(self.ids)
        shared, n_more = np.unique(ordered[1:][ordered[1:] == ordered[:-1]], return_counts=True)
        ids = pd.Series(self.ids[self.position] if self.column else [], dtype=np.uint64)
        ids = ids[ids.isin(shared[(shared > 0) & (n_more < _MOST_ROWS)])]
        return pd.DataFrame({"id": ids, "day": self.day[ids.index], "area": self.area[ids.index]})

    @cached_property
    def _key(self) -> list[str]:
        """What tells incidents apart. Some forces use their numbers again, each year or place."""
        n_shared = self._ours.duplicated("id").sum()
        alike = self._ours.duplicated(["id", "day", "area"]).sum()
        return ["id"] if alike >= 0.5 * n_shared else ["id", "day", "area"]

    def _marked(self, among: "pd.Series[bool]") -> Bools:
        marked = np.zeros(len(self.position), bool)
        marked[among.index[among]] = True
        return marked

    def _superseded(self) -> Bools:
        """A later row stands even if it moves the incident off the map or to another category."""
        if self._key != ["id"]:
            return self._marked(self._ours.duplicated(self._key, keep="last"))
        later = pd.Series(self.ids).duplicated(keep="last").to_numpy()[self.position]
        return self._marked(pd.Series(later[self._ours.index], self._ours.index))

    def surplus(
        self, rows: Rows, kept: Bools, copies: Bools, group: Ints, groups: list[Period]
    ) -> Bools:
        """The rows that are no incidents of their own. `copies` repeat another in every column."""
        meaning = rows.choices.row_meaning
        extra = kept & self._marked(self._ours.duplicated(self._key))
        if meaning in ("part", "revision"):
            rows.required("incident_column", "the incidents' ids")
            extra = extra if meaning == "part" else kept & self._superseded()
            reason = "more of the same incident" if meaning == "part" else "revised by a later row"
            rows.report.drop_rows(reason, int(extra.sum()), [])
            return extra
        if not meaning and np.sum(extra & ~copies) >= _NOTABLE * max(kept.sum(), 1):
            self._ask(rows, extra[kept], (extra & ~copies)[kept], group[kept], groups)
        return np.zeros_like(kept)

    def _ask(
        self, rows: Rows, extra: Bools, differing: Bools, group: Ints, groups: list[Period]
    ) -> None:
        """Rows to spare are asked about if they would bend the trend, and otherwise named."""
        n_rows = np.bincount(group, minlength=len(groups)).clip(1)
        shares, share = np.bincount(group, differing, len(groups)) / n_rows, differing.mean()
        spread = np.sum(n_rows * (shares - share) ** 2) / (share * (1 - share))
        # The rows of one incident fall together, which makes chance differences larger.
        uneven = np.ptp(shares) > _UNEVEN and chdtrc(len(groups) - 1, spread / 2) < 1e-4
        cause = f"{differing.sum():,} rows repeat the {shown(self.column)} of another row"
        once = f"{np.sum(~extra):,} incidents"
        part = Offer(
            "A victim, suspect or charge: count each incident once", {"row_meaning": "part"}, once
        )
        if not uneven or rows.choices.repeated_rows == "keep":
            rows.report.note(f"{cause}, and each row is counted.", warning=True, remedy=part)
            return
        revision = Offer("A newer version: the later row stands", {"row_meaning": "revision"}, once)
        raise NeedsChoice(
            f"In {rows.table.name}, {cause}, mostly {during(groups, shares > shares.max() / 2)}. "
            "Counting them all would pass for a change. What is such a row?",
            *((revision, part) if rows.table.parts else (part, revision)),
            Offer("An event of its own", {"row_meaning": "incident"}, f"{len(extra):,} events"),
        )

    def withdraw_earlier(self, negative: Bools) -> bool:
        """Whether nearly all these rows have the id of another row that is not negative."""
        ours = self._ours.assign(negative=negative[self._ours.index])
        matched = ours["negative"] & ours["id"].isin(ours["id"][~ours["negative"]])
        return bool(matched.sum() >= 0.8 * negative.sum())

    def cancelled(self, rows: Rows, weights: Floats) -> Bools:
        """The rows of incidents that come to nothing, whenever they were withdrawn."""
        ours = self._ours.assign(weight=weights[self._ours.index])
        by_id = ours.groupby("id")["weight"]
        n_rows = np.sum(weights < 0)
        rows.report.note(f"Rows with a negative count, which withdraw earlier ones: {n_rows:,}.")
        return self._marked((by_id.transform("sum") == 0) & (by_id.transform("min") < 0))


def settle_withdrawals(rows: Rows, counts: pd.Series, shared: SharedIds) -> None:
    """Negative counts that bear the ids of other rows plainly withdraw them."""
    negative, choices = matching(counts, r"[-−]\d.*"), rows.choices
    is_open = not (choices.row_meaning or choices.invalid_as_missing or choices.missing_codes)
    if is_open and negative.any() and shared.withdraw_earlier(negative):
        rows.settle(row_meaning="withdrawal")
