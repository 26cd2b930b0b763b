"""What the reader did with the user's data, in sentences."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum

from partopt.numerics.arrays import Bools, Floats
from partopt.reader.choices import Offer, Spelling, as_keyword, listed

_EXAMPLES = 5  # one more than is shown, to tell whether there are more
_MOST_PERIODS = 12
TOTALS = "totals"
OTHER_CATEGORIES = "other categories"
NO_COORDINATES = "no coordinates"
NO_ID = "no area id"


class Concern(IntEnum):
    """How a finding bears on the maps, the most serious first."""

    BIAS = 0  # a fault in the data that distorts the result
    POSSIBLE_BIAS = 1  # a fault that may do so
    GAP = 2  # a fault that was dealt with by leaving something out
    FACT = 3


@dataclass(frozen=True)
class Finding:
    text: str
    warning: bool
    remedy: Offer | None = None


@dataclass
class Report:
    """The reader's findings. `counts` holds the number behind each, by topic."""

    findings: list[Finding] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    dropped_by_period: dict[str, dict[str, int]] = field(default_factory=dict)  # by reason
    _dropped: dict[str, list[str]] = field(default_factory=dict)
    _attached: dict[str, Concern] = field(default_factory=dict)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The findings that are saved with the dataset, the most serious first."""
        return tuple(sorted(self._attached, key=self._attached.__getitem__))

    def attach(self, text: str, concern: Concern) -> None:
        """Save a finding with the dataset. It must make sense under a printed map."""
        self._attached[text] = concern

    def warn(
        self, text: str, concern: Concern, advice: str = "", remedy: Offer | None = None
    ) -> None:
        """Report a finding and save it with the dataset. The advice goes only in the report."""
        self.attach(text, concern)
        self.note(f"{text} {advice}".strip(), warning=True, remedy=remedy)

    def note(self, text: str, *, warning: bool = False, remedy: Offer | None = None) -> None:
        finding = Finding(text, warning, remedy)
        if finding not in self.findings:
            self.findings.append(finding)

    def tally(
        self,
        topic: str,
        examples: Sequence[object],
        outcome: str = "",
        *,
        warning: bool = True,
        total: int | None = None,
    ) -> None:
        """Report how many items there are of this kind, with examples, unless there are none."""
        self.counts[topic] = len(examples) if total is None else total
        if len(examples):
            text = f"{topic}: {self.counts[topic]:,} ({listed(examples)}). {outcome}"
            self.note(text.strip(), warning=warning)

    def drop_rows(self, reason: str, n_rows: int, examples: Iterable[str]) -> None:
        """Count rows that are left out; it can be called for one chunk after another."""
        if n_rows:
            self.counts[reason] = self.counts.get(reason, 0) + n_rows
            known = self._dropped.setdefault(reason, [])
            for example in examples:
                if len(known) == _EXAMPLES:
                    break
                if example and example not in known:
                    known.append(example)

    def all_findings(self) -> list[Finding]:
        """The summary first, then the warnings."""
        dropped = [
            Finding(
                f"Rows dropped, {reason}: {self.counts[reason]:,}"
                + (f" ({listed(examples)})." if examples else ".")
                + self._periods_of(reason),
                warning=reason not in (TOTALS, OTHER_CATEGORIES),
            )
            for reason, examples in self._dropped.items()
        ]
        summary, *rest = self.findings + dropped
        return [summary, *sorted(rest, key=lambda finding: not finding.warning)]

    def _periods_of(self, reason: str) -> str:
        counts = self.dropped_by_period.get(reason, {})
        if not counts:
            return ""
        (first, n_first), *rest = counts.items()
        if len(rest) > 1 and set(counts.values()) == {n_first}:
            return (
                f" By period: {n_first:,} in each of {len(counts)}, from {first} to {rest[-1][0]}."
            )
        if len(counts) <= _MOST_PERIODS:
            return f" By period: {', '.join(f'{n:,} in {label}' for label, n in counts.items())}."
        most = sorted(counts, key=lambda label: -counts[label])[:3]
        named = ", ".join(f"{counts[label]:,} in {label}" for label in most)
        return f" They are in {len(counts)} periods, with the most being {named}."

    def explained(self, spell: Spelling) -> str:
        return "\n".join(
            f"{'!' if one.warning else '·'} {one.text}"
            + (one.remedy.spelled(spell) if one.remedy else "")
            for one in self.all_findings()
        )

    def __repr__(self) -> str:
        return self.explained(as_keyword)


@dataclass(frozen=True, eq=False)
class PeriodTotals:
    """Each period's total as it was read, so that the user can look for gaps."""

    labels: tuple[str, ...]
    times: Floats
    totals: Floats  # all that is recorded, whether or not it is used
    missing: Bools  # no area has a value
    partial: Bools  # some records are lacking
    are_means: bool  # of rates, which cannot be added
