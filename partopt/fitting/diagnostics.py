"""The record of how a search went."""

from dataclasses import dataclass

from partopt.numerics.arrays import Floats, Ints

# Runs agree when they end this close to the best, in log posterior for each 400 areas.
_AGREEMENT_GAP = 5.0
_AREAS_PER_GAP = 400
_AGREEING_RUNS = 0.8  # the least overlap of their borders


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """How the search went. Work is counted in proposals, so it is the same on every machine.

    Attributes:
        runs_agree: whether independent runs ended near the best score and the best borders.
        run_scores: where each run ended, best first. The paper's search has none.
        run_overlap, run_similarity: how like the best particle each run's is, by the Jaccard index
            of the borders and the adjusted Rand index. Each is the lower of level's and trend's.
        proposals, best_scores: the work done and the best log posterior at each checkpoint.

    Example:
        >>> import partopt
        >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
        >>> fit.diagnostics.runs_agree
        True
    """

    proposals: Ints
    best_scores: Floats
    run_scores: Floats
    run_similarity: Floats
    n_areas: int
    run_overlap: Floats | None = None  # fit files of version 1 do not have it

    @property
    def n_agreeing(self) -> int:
        """The number of independent runs that ended near the best score and the best borders."""
        gap = _AGREEMENT_GAP * max(1.0, self.n_areas / _AREAS_PER_GAP)
        overlap = self.run_similarity if self.run_overlap is None else self.run_overlap
        near = (self.run_scores >= self.best_scores[-1] - gap) & (overlap >= _AGREEING_RUNS)
        return int(near.sum())

    @property
    def runs_agree(self) -> bool:
        return 0 < min(2, len(self.run_scores)) <= self.n_agreeing

    def __repr__(self) -> str:
        if not len(self.run_scores):
            return "No independent runs checked the result. The deep search may do better."
        verdict = "" if self.runs_agree else " The runs disagree: a longer search may do better."
        return (
            f"{self.n_agreeing} of {len(self.run_scores)} independent runs ended near "
            f"the best score and borders.{verdict}"
        )
