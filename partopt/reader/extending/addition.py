"""From the next file to the extended dataset, with what the user must see or settle first."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from partopt.datasets import catalogue
from partopt.datasets.dataset import Dataset
from partopt.datasets.extension import REVISIONS, Extension, Periods, Revision, usual_counts
from partopt.errors import InputError
from partopt.formatting import counted, format_number
from partopt.numerics.arrays import Floats
from partopt.reader.aggregation.wording import stretch
from partopt.reader.choices import JOIN_ANYWAY, Choices, NeedsChoice, Offer, listed, shown
from partopt.reader.extending.columns import first_guess, matched, open_next
from partopt.reader.extending.fixed import FIXED
from partopt.reader.extending.periods import features_of, read_periods
from partopt.reader.formats.source import Source
from partopt.reader.report import Concern, Finding, Report

# A total as a share of the usual one: below the first it is asked about, and outside the others
# it is warned of. Seasons alone can nearly halve or double a count.
_FAR_TOO_FEW, _FEW, _MANY = 0.25, 0.5, 2.5
_MOST_LOST = 0.1  # of the usual total, in areas that have no events at all
_ENOUGH_EVENTS = 30  # to judge a total by
# A revision that leaves less than this share of a saved period, and takes so many events in all,
# more likely holds only late reports.
_LEAST_LEFT, _NOTABLE_LOSS = 2 / 3, 10
_REAL_FALL = Offer("The fall is real", {"keep_gaps": True})
_MOST_LISTED = 12
# Answers that were about one file, and must not silence the same question about the next.
_FOR_ONE_FILE = ("join_anyway", "keep_gaps", "pad_short_rows")
# How the saved warnings begin that tell where the records end.
_ABOUT_THE_END = ("The dates run from", "The table runs from")


class NeedsRevisions(InputError):
    """The file has other numbers for saved periods, and the user has not said which stand."""

    def __init__(self, revisions: list[Revision]) -> None:
        self.revisions = revisions
        lines = [f"\n  {revision}" for revision in revisions[-_MOST_LISTED:]]
        earlier = f"; the last {_MOST_LISTED} are" * (len(revisions) > _MOST_LISTED)
        super().__init__(
            f"The file revises {counted(len(revisions), 'saved period')}{earlier}:{''.join(lines)}"
            "\nNothing was changed."
        )


@dataclass(frozen=True, eq=False)
class Addition:
    extension: Extension
    findings: list[Finding]  # what the file holds, then the warnings, then the other notes
    choices: dict[str, Any]  # to be stored, for the file after this one
    warnings: tuple[str, ...]  # to be stored too
    doubt: str  # why the file's numbers must not replace the saved ones unasked; or empty

    def save(self, revisions: str | None = None) -> Dataset:
        """Store the extended dataset, all of it or nothing. `revisions` is replace or keep."""
        if revisions not in (None, *REVISIONS):
            raise InputError(f"revisions must be replace or keep; got {shown(revisions)}.")
        if revisions is None and self.extension.revisions:
            raise NeedsRevisions(self.extension.revisions)
        if revisions == "replace" and self.doubt:
            raise NeedsChoice(self.doubt, _REAL_FALL)
        saved, later = self.extension.saved, self.extension.merged(revisions == "replace")
        if later is saved:
            return saved
        warnings = tuple(dict.fromkeys([*self.warnings, *_still_true(saved, later)]))
        later = replace(later, choices=self.choices, warnings=warnings)
        catalogue.store_next_version(saved, later)
        return later


def _still_true(saved: Dataset, later: Dataset) -> list[str]:
    """The saved warnings, but for those about where the records end or a gap that is filled."""
    outdated = list(_ABOUT_THE_END) * (later.intervals[-1].end > saved.intervals[-1].end)
    for fault in set(saved.breaks) - set(later.breaks):
        during = [
            one for one in saved.intervals if fault.start <= one.end and one.start <= fault.end
        ]
        outdated.append(stretch(during[0], during[-1]))
    return [text for text in saved.warnings if not any(words in text for words in outdated)]


def read_addition(key: str, sources: Sequence[Source], given: Mapping[str, Any]) -> Addition:
    """Read the files without changing anything. `given` overrules the dataset's own choices."""
    saved = _extendable(key, given)
    features, report = features_of(saved), Report()
    table, choices = open_next(saved, features, sources, given)
    for text in (*table.notes, *table.warnings):
        report.note(text, warning=text in table.warnings)
    if saved.choices:
        choices = matched(features, table, choices, given, report)
    else:
        choices = first_guess(saved, features, table, choices)
        if not given:
            raise _how_to_read(saved, choices)
    periods, choices = read_periods(saved, features, table, choices, report)
    if choices.layout == "incidents":
        periods = _without_late_reports(saved, periods, report)
    extension = Extension(saved, periods)
    # The saved choices may hold answers about the first file, which say nothing of this one.
    _check_areas(saved, periods, extension.added, bool(given.get("join_anyway")), report)
    _check_totals(saved, periods, extension.added, bool(given.get("keep_gaps")), report)
    doubt = "" if given.get("keep_gaps") else _doubt_about_revisions(extension, periods)
    if doubt:
        report.note(doubt, warning=True, remedy=_REAL_FALL)
    for before, after in extension.skipped():
        report.note(f"There is nothing between {before} and {after}.", warning=True)
    if periods.sizes is None and saved.exposure_by_period is not None and saved.lengths is None:
        report.note("The file has no populations or sizes, so the latest saved ones are used.")
    report.findings.insert(0, Finding(_summary(saved, periods, extension), False))
    stored = _to_store(saved, choices, given)
    return Addition(extension, report.all_findings(), stored, report.warnings, doubt)


def _extendable(key: str, given: Mapping[str, Any]) -> Dataset:
    if catalogue.is_builtin(key):
        raise InputError(f"{key} is built in and cannot be extended.")
    saved = catalogue.load_dataset(key)
    if fixed := [name for name in given if name in FIXED]:
        raise InputError(
            f"The option {fixed[0]} was settled when “{saved.title}” was saved. Leave it out, or "
            "add the data as a new dataset."
        )
    if not saved.intervals:
        raise InputError(
            f"The periods of “{saved.title}” ({listed(saved.periods)}) are not dates, so none "
            "can be added. Add the data as a new dataset."
        )
    return saved


def _how_to_read(saved: Dataset, guessed: Choices) -> NeedsChoice:
    made = {name: value for name, value in guessed.made().items() if name not in FIXED}
    rows = "every row"
    if guessed.categories:
        rows = f"the rows of {listed(guessed.categories)}"
    columns = [value for name, value in made.items() if name.endswith(("_column", "_id")) and value]
    offers = [Offer(f"Count {rows}", made)]
    if guessed.category_column:
        offers.append(Offer("Or keep only some categories", {"categories": None}))
    return NeedsChoice(
        f"“{saved.title}” was saved by an earlier release, which did not record how its file was "
        f"read. This one would be read from the columns {listed(columns, 8)}. Is that how the "
        "first was? You are asked only once.",
        *offers,
    )


def _to_store(saved: Dataset, used: Choices, given: Mapping[str, Any]) -> dict[str, Any]:
    if not saved.choices:
        made = {name: value for name, value in used.made().items() if name not in FIXED}
        return {name: value for name, value in made.items() if name not in _FOR_ONE_FILE}
    # A renamed column is looked for again in each file, which may go back to the old name.
    lasting = [one.name for one in fields(Choices) if one.name in given.keys() - _FOR_ONE_FILE]
    return {**saved.choices, **{name: getattr(used, name) for name in lasting}}


def _without_late_reports(saved: Dataset, periods: Periods, report: Report) -> Periods:
    """A month's incidents may include a few of earlier months, which do not replace those."""
    totals = dict(zip(saved.periods, np.nansum(saved.values, axis=0), strict=True))
    found = np.nansum(periods.values, axis=0)
    start, end = saved.intervals[0].start, saved.intervals[-1].end
    usual = np.nansum(usual_counts(saved))
    stray = np.array(
        [
            (one.end < start and n < _FAR_TOO_FEW * usual)
            or (one.end <= end and n < _FAR_TOO_FEW * totals.get(one.label, 0))
            for one, n in zip(periods.intervals, found, strict=True)
        ]
    )
    stray = np.logical_and.accumulate(stray | (found == 0))
    stray &= [one.end <= end for one in periods.intervals]
    if stray.all():
        return periods
    if n_stray := int(found[stray].sum()):
        last = periods.intervals[int(stray.sum()) - 1].label
        report.note(
            f"Incidents of {last} or before, too few to replace the saved ones: {n_stray:,}. They "
            "are left out. To count late reports, give a file with the whole of their periods.",
            warning=True,
        )
    return periods.only(~stray)


def _check_areas(
    saved: Dataset, periods: Periods, added: list[str], join_anyway: bool, report: Report
) -> None:
    new = periods.only(np.array([one.label in added for one in periods.intervals]))
    had = np.isfinite(saved.values[:, -3:]).any(axis=1)
    lacking = [saved.names[area] for area in np.flatnonzero(had & np.isnan(new.values).all(axis=1))]
    if not (added and lacking):
        return
    if len(lacking) > had.sum() / 2 and not join_anyway:
        raise NeedsChoice(
            f"The file has no number for {len(lacking):,} of the {had.sum():,} areas "
            f"({listed(lacking)}). It may have been cut short.",
            Offer("They had no events", {"blanks": "zero"}),
            Offer("They are unknown", JOIN_ANYWAY.changes),
        )
    report.tally("Areas with no new number", lacking, "They are missing, not zero.")


def _check_totals(
    saved: Dataset, periods: Periods, added: list[str], keep_gaps: bool, report: Report
) -> None:
    """One period cannot show its own gaps, so it is held against the saved ones."""
    if not saved.measure.has_counts:
        return
    if saved.holds_whole_counts and np.nan_to_num(periods.values % 1).any():
        raise NeedsChoice(
            f"“{saved.title}” holds counts, and the file has numbers with fractions.",
            Offer("Choose the column of counts", {"value_column": None}),
        )
    expected = usual_counts(saved)[:, None] * periods.lengths
    both = np.isfinite(expected) & np.isfinite(periods.values)
    cells = (np.where(both, each, 0).T for each in (periods.values, expected))
    for interval, counts, usual in zip(periods.intervals, *cells, strict=True):
        found, due = counts.sum(), usual.sum()
        if interval.label not in added or max(found, due) < _ENOUGH_EVENTS:
            continue
        cause = (
            f"{interval.label} has a total of {format_number(found)}, where about "
            f"{format_number(due)} is usual."
        )
        if found < _FAR_TOO_FEW * due and not keep_gaps:
            raise NeedsChoice(f"{cause} The file may have been cut short.", _REAL_FALL)
        if (
            _unexplained_zeros(counts, usual) > max(_MOST_LOST * due, _ENOUGH_EVENTS)
            and not keep_gaps
        ):
            silent = np.flatnonzero(counts == 0)
            busiest = [saved.names[area] for area in silent[np.argsort(-usual[silent])]]
            raise NeedsChoice(
                f"{interval.label} has no events in areas that usually have about "
                f"{format_number(usual[silent].sum())} between them ({listed(busiest)}). "
                "The file may have been cut short.",
                _REAL_FALL,
            )
        if not _FEW * due <= found <= _MANY * due:
            report.warn(f"{cause} Its file may not be like the others.", Concern.POSSIBLE_BIAS)


def _unexplained_zeros(counts: Floats, usual: Floats) -> float:
    """The usual events of the areas that have none, beyond what a very quiet period would give."""
    by_chance = np.exp(-_FEW * usual.clip(0))
    return float(usual @ ((counts == 0) - by_chance))


def _doubt_about_revisions(extension: Extension, periods: Periods) -> str:
    """A few late reports can make a file seem to cover saved periods, which it would then empty."""
    saved = extension.saved
    if not saved.measure.has_counts:
        return ""
    lengths = np.ones(len(saved.periods)) if saved.lengths is None else saved.lengths.max(axis=0)
    had = dict(zip(saved.periods, lengths, strict=True))
    labels = (one.label for one in periods.intervals)
    has = dict(zip(labels, periods.lengths.max(axis=0), strict=True))
    due = {one: one.before * has[one.period] / had[one.period] for one in extension.revisions}
    thinned = [one for one in due if one.after < _LEAST_LEFT * due[one]]
    if sum(due[one] - one.after for one in thinned) < _NOTABLE_LOSS:
        return ""
    return (
        f"For {listed([one.period for one in thinned])} the file has far fewer events than the "
        "saved numbers lead one to expect. It may hold only a part of them, such as late reports."
    )


def _summary(saved: Dataset, periods: Periods, extension: Extension) -> str:
    added, n_revised = extension.added, len(extension.revisions)
    text = "No new period."
    if added:
        new = periods.only(np.array([one.label in added for one in periods.intervals]))
        span = added[0] if len(added) == 1 else f"{added[0]} to {added[-1]}"
        n_areas = counted(int(np.isfinite(new.values).any(axis=1).sum()), "area")
        total = f"a total of {np.nansum(new.values):,.0f} in "
        text = f"New: {span}, with {total if saved.measure.has_counts else 'rates for '}{n_areas}."
    if n_same := len(periods.intervals) - len(added) - n_revised:
        text += f" Unchanged: {counted(n_same, 'saved period')}."
    return text + f" Revised: {counted(n_revised, 'saved period')}." * bool(n_revised)
