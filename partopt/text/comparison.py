"""What is said about two fits side by side, and about the runs of a sweep."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

from partopt.analysis.comparison.compare import (
    SideComparison,
    compare_side,
    n_common_areas,
    opposite_changes,
)
from partopt.analysis.estimates.posterior import SIDES
from partopt.analysis.estimates.spans import matching
from partopt.analysis.places import area_noun, area_titles, subject, where
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted
from partopt.text.answers import answer
from partopt.text.changes import against, capitalised, chosen_period
from partopt.text.findings import overall_sentence
from partopt.text.wording import described_settings

Table = list[tuple[str, ...]]  # the header, and then the rows

_UNNAMED = ("other fit", "this fit")
_LIKENESS = ((0.9, "nearly the same"), (0.6, "similar"), (0.3, "partly alike"))


@dataclass(frozen=True)
class Comparison:
    sentence: str
    details: list[Table]  # the settings that differ, and the counts of clusters and borders
    opposite_changes: Table | None = None  # only for two kinds of data


def compare(other: DatasetFitRecord, shown: DatasetFitRecord) -> Comparison:
    other = matching(other, shown)
    fits, names = (other, shown), fit_names(other, shown)
    titles = [capitalised(name) for name in names]
    details = [[("Changed setting", *titles), *changed_settings(other, shown)]]
    n_common = n_common_areas(other, shown)
    if not n_common:
        return Comparison("These fits have no areas in common, so no borders to compare.", details)
    sides, words = [compare_side(other, shown, side) for side in SIDES], change_words(other, shown)
    details.append([(f"{titles[0]} → {names[1]}", "Level", "Trend"), *_border_rows(sides, words)])
    sentences = [_border_sentence(*both, words) for both in zip(SIDES, sides, strict=True)]
    if any(n_common < (one.fit.fitted).sum() for one in fits):
        sentences.append(f"Only the {counted(n_common, 'area')} in both are compared.")
    if names == _UNNAMED:
        return Comparison(" ".join(sentences), details)
    opposed = opposite_changes(other, shown)
    overall = [overall_sentence(fit, name) for fit, name in zip(fits, names, strict=True)]
    sentence = " ".join(filter(None, [*overall, _opposite_sentence(other, opposed), *sentences]))
    header = [f"{t}, {chosen_period(fit)}" for t, fit in zip(titles, fits, strict=True)]
    texts = [answer(fit, "change").texts() for fit in fits]
    rows = [(area_titles(other.dataset)[i], texts[0][i], texts[1][j]) for i, j in opposed]
    return Comparison(sentence, details, [("Area", *header), *rows])


def fit_names(other: DatasetFitRecord, shown: DatasetFitRecord) -> tuple[str, str]:
    """What each fit counts, or else its dataset's title. Fits of one dataset have no names."""
    first, second = other.dataset, shown.dataset
    if first.fingerprint != second.fingerprint:
        for names in ((subject(first), subject(second)), (first.title, second.title)):
            if names[0] != names[1] and not {"events", "incidents", "the rate"} & set(names):
                return names
    return _UNNAMED


def change_words(other: DatasetFitRecord, shown: DatasetFitRecord) -> dict[str, str]:
    """What to call each kind of `border_changes`. Only a refit of the same data keeps a border."""
    if other.dataset.fingerprint == shown.dataset.fingerprint:
        return {"gained": "gained in this fit", "lost": "lost", "kept": "kept"}
    theirs, ours = fit_names(other, shown)
    return {"gained": f"only in {ours}", "lost": f"only in {theirs}", "kept": "shared"}


def changed_settings(first: DatasetFitRecord, second: DatasetFitRecord) -> Table:
    """Rows of a setting's name and its value in each fit, without a header."""
    before, after = _settings(first), _settings(second)
    return [
        (name, value, after[name])
        for name, value in before.items()
        if after.get(name, value) != value
    ]


def varied_settings(runs: Sequence[DatasetFitRecord]) -> list[str]:
    return list(dict.fromkeys(row[0] for run in runs for row in changed_settings(runs[0], run)))


def sweep_table(runs: Sequence[DatasetFitRecord]) -> Table:
    """A row for each run: the settings that vary, and its best particle's numbers of clusters."""
    varied = varied_settings(runs)
    table: Table = [("Run", *varied, "Level clusters", "Trend clusters")]
    for number, run in enumerate(runs, 1):
        values, best = [_settings(run).get(name, "–") for name in varied], run.fit.particles[0]
        table.append((str(number), *values, str(best.n_alpha_clusters), str(best.n_beta_clusters)))
    return table


def _settings(result: DatasetFitRecord) -> dict[str, str]:
    given = asdict(result.fit.hyper) if result.fit.settings.given_hyper else {}
    hyper = {name: f"{v:g}" if isinstance(v, float) else str(v) for name, v in given.items()}
    return {"Dataset": result.dataset.title, **described_settings(result), **hyper}


def _border_rows(sides: list[SideComparison], words: dict[str, str]) -> Table:
    return [
        ("Clusters", *("{} → {}".format(*side.n_clusters) for side in sides)),
        *(
            (f"Borders {word}", *(f"{side.n_borders[kind]:,}" for side in sides))
            for kind, word in words.items()
        ),
        ("Adjusted Rand index", *(f"{side.adjusted_rand:.2f}" for side in sides)),
    ]


def _border_sentence(side: str, found: SideComparison, words: dict[str, str]) -> str:
    gained, lost, kept = (found.n_borders[kind] for kind in ("gained", "lost", "kept"))
    if gained == lost == 0:
        return f"The {side} borders are the same."
    likeness = next((text for low, text in _LIKENESS if found.adjusted_rand >= low), "different")
    return (
        f"The {side} clusters are {likeness}: {counted(gained, 'border')} {words['gained']}, "
        f"{lost:,} {words['lost']} and {kept:,} {words['kept']}."
    )


def _opposite_sentence(first: DatasetFitRecord, opposed: list[tuple[int, int]]) -> str:
    noun = area_noun(first.dataset)
    if not opposed:
        return f"In no {noun} did one clearly rise while the other fell{against(first)}."
    return (
        f"They parted ways in {counted(len(opposed), noun)}, where one probably rose and the other "
        f"fell{against(first)}: {where(first.dataset, [area for area, _ in opposed])}."
    )
