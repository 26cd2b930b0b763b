"""What is said about two fits side by side."""

from collections.abc import Mapping
from dataclasses import dataclass

from partopt.analysis.comparison.compare import (
    SideComparison,
    compare_side,
    n_clusters,
    n_common_areas,
    opposite_changes,
)
from partopt.analysis.comparison.models import scoring_difference
from partopt.analysis.comparison.overlap import BorderShare
from partopt.analysis.estimates.posterior import SIDES, particle_of
from partopt.analysis.estimates.spans import matching
from partopt.analysis.places import area_noun, area_titles, where
from partopt.fitting.dataset_fit import DatasetFitRecord
from partopt.formatting import counted, format_coverage, format_number, format_score
from partopt.text.answers import answer
from partopt.text.changes import against, chosen_period
from partopt.text.contrasts import UNNAMED, Table, as_title, data_names, differences, fit_names
from partopt.text.findings import overall_sentence
from partopt.text.wording import particle_name

NO_COMMON_GROUND = (
    "These fits have no areas in common and their maps do not overlap, so they cannot be drawn "
    "together. Choose two fits of one place."
)
# By side: the other fit's borders that the one shown has, and then the reverse.
BorderShares = Mapping[str, tuple[BorderShare, BorderShare]]

_LIKENESS = ((0.9, "nearly the same"), (0.6, "similar"), (0.3, "partly alike"))
_LONGEST_KEY_NAME = 16
# By the answers of `scoring_difference`.
_SCORING_PARTS = {
    "model": "the models differ",
    "data": "the data differ",
    "neighbours": "the neighbours differ",
    "prior": "the priors differ",
    "rho": "ρ differs",
    "hyper": "the hyperparameters differ",
    "common": "the estimated noise or shared effects differ",
}


@dataclass(frozen=True)
class Comparison:
    sentence: str
    details: list[Table]  # all that differs, and then the counts of clusters and borders
    opposite_changes: Table | None = None  # only for two kinds of data
    note: str = ""  # on how to read the details


def compare(
    other: DatasetFitRecord, shown: DatasetFitRecord, particle: int | None = 0
) -> Comparison:
    """Two fits of the same areas: the particle on show against the other fit's best."""
    other = matching(other, shown)
    fits, names = (other, shown), fit_names(other, shown)
    titles, details = [*map(as_title, names)], [_differences(other, shown)]
    n_common = n_common_areas(other, shown)
    if not n_common:
        return Comparison("These fits have no areas in common, so no borders to compare.", details)
    sides = [compare_side(other, shown, side, particle) for side in SIDES]
    words = change_words(other, shown)
    details.append([(f"{titles[0]} → {names[1]}", "Level", "Trend"), *_border_rows(sides, words)])
    sentences = [_border_sentence(*both, words) for both in zip(SIDES, sides, strict=True)]
    if any(n_common < (one.fit.fitted).sum() for one in fits):
        sentences.append(f"Only the {counted(n_common, 'area')} in both are compared.")
    if cause := scoring_difference(other.fit, shown.fit):
        scores = f"Log posteriors cannot be compared: {_SCORING_PARTS[cause]}."
    else:
        scores = _score_sentence(other, shown, particle)
        details[0].insert(1, ("Log posterior", *map(format_score, _scores(other, shown, particle))))
    note = f"{particles_compared(particle)} {scores}"
    if not data_names(other, shown):
        return Comparison(" ".join(sentences), details, note=note)
    opposed = opposite_changes(other, shown)
    overall = [overall_sentence(fit, name) for fit, name in zip(fits, names, strict=True)]
    sentence = " ".join(filter(None, [*overall, _opposite_sentence(other, opposed), *sentences]))
    header = [f"{t}, {chosen_period(fit)}" for t, fit in zip(titles, fits, strict=True)]
    texts = [answer(fit, "change").texts() for fit in fits]
    rows = [(area_titles(other.dataset)[i], texts[0][i], texts[1][j]) for i, j in opposed]
    return Comparison(sentence, details, [("Area", *header), *rows], note)


def compare_maps(
    other: DatasetFitRecord,
    shown: DatasetFitRecord,
    particle: int | None,
    shares: BorderShares | None,
    sure_shares: BorderShares | None = None,
) -> Comparison:
    """Two fits of different areas. There are no `shares` where the maps do not overlap."""
    details, names = [_differences(other, shown)], fit_names(other, shown)
    if shares is None:
        return Comparison(NO_COMMON_GROUND, details)
    counts = [(n_clusters(other, 0, side), n_clusters(shown, particle, side)) for side in SIDES]
    tables = []
    for index, name in enumerate(names):
        own = [shares[side][index] for side in SIDES]
        rows: Table = [
            (f"Borders of {name}", "Level", "Trend"),
            ("Clusters", *(f"{count[index]:,}" for count in counts)),
            ("Length, km", *(format_number(one.metres / 1000) for one in own)),
            (f"Also in {names[1 - index]}", *(format_coverage(one.shared) for one in own)),
            ("If placed at random", *(format_coverage(one.at_random) for one in own)),
            ("At most", *(format_coverage(one.at_most) for one in own)),
        ]
        if sure_shares:
            sure = (format_coverage(sure_shares[side][index].shared) for side in SIDES)
            rows.append(("Sure ones, sure in both", *sure))
        tables.append(rows)
    note = (
        f"{particles_compared(particle)} “At most” is the share along edges of the other map's "
        "areas."
    )
    return Comparison(overlap_sentence(names, shares), [*tables, *details], note=note)


def overlap_sentence(names: tuple[str, str], shares: BorderShares) -> str:
    sentences = []
    for side, (first, second) in shares.items():
        if first.shared is None or second.shared is None:
            pairs = zip(names, (first, second), strict=True)
            lacking = " or ".join(name for name, one in pairs if one.shared is None)
            sentences.append(f"There is no {side} border in {lacking}.")
        elif not (first.shared or second.shared):
            sentences.append(f"They share no {side} border.")
        else:
            sentences.append(
                f"Of the {side} border length in {names[0]}, {first.shared:.0%} is also in "
                f"{names[1]} ({first.at_random:.0%} at random), and {second.shared:.0%} the other "
                f"way round ({second.at_random:.0%})."
            )
    tolerance = next(iter(shares.values()))[1].tolerance
    return " ".join([*sentences, f"Borders within {format_number(tolerance)} m count as the same."])


def particles_compared(particle: int | None) -> str:
    if not particle:
        return "Each fit's best particle is compared."
    return f"{particle_name(particle)} is compared with the other fit's best particle."


def change_words(other: DatasetFitRecord, shown: DatasetFitRecord) -> dict[str, str]:
    """What to call each kind of `border_changes`. Only a refit of the same data keeps a border."""
    theirs, ours = names = fit_names(other, shown)
    if other.dataset.fingerprint != shown.dataset.fingerprint:
        return {"gained": f"only in {ours}", "lost": f"only in {theirs}", "kept": "shared"}
    if names == UNNAMED or max(map(len, names)) > _LONGEST_KEY_NAME:
        return {"gained": "gained in this fit", "lost": "lost", "kept": "kept"}
    return {"gained": f"only with {ours}", "lost": f"only with {theirs}", "kept": "shared"}


def _differences(other: DatasetFitRecord, shown: DatasetFitRecord) -> Table:
    return [("What differs", *map(as_title, fit_names(other, shown))), *differences(other, shown)]


def _scores(other: DatasetFitRecord, shown: DatasetFitRecord, particle: int | None) -> list[float]:
    return [other.fit.particles[0].log_posterior, particle_of(shown.fit, particle).log_posterior]


def _score_sentence(other: DatasetFitRecord, shown: DatasetFitRecord, particle: int | None) -> str:
    theirs, ours = _scores(other, shown, particle)
    if (gap := format_score(abs(ours - theirs))) == format_score(0):
        return "They are equally probable."
    which = "This fit's" if ours > theirs else "The other fit's"
    return f"{which} is the more probable, by {gap} in log posterior."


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
