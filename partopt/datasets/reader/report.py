"""What the reader did with the user's data, in sentences."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from partopt.datasets.reader.choices import listed

_EXAMPLES = 5  # one more than is shown, to tell whether there are more


@dataclass(frozen=True)
class Finding:
    text: str
    warning: bool


@dataclass
class Report:
    """`counts` holds the figure behind each finding, by topic."""

    findings: list[Finding] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    _dropped: dict[str, list[str]] = field(default_factory=dict)

    def note(self, text: str, *, warning: bool = False) -> None:
        finding = Finding(text, warning)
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
        """Report the things that fall under a topic, if there are any."""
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
                + (f" ({listed(examples)})." if examples else "."),
                warning=reason not in (TOTALS, OTHER_CATEGORIES),
            )
            for reason, examples in self._dropped.items()
        ]
        summary, *rest = self.findings + dropped
        return [summary, *sorted(rest, key=lambda finding: not finding.warning)]

    def __repr__(self) -> str:
        return "\n".join(
            f"{'!' if finding.warning else '·'} {finding.text}" for finding in self.all_findings()
        )


TOTALS = "totals"
OTHER_CATEGORIES = "other categories"
