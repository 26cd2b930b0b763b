"""The three stages of a fit, on the areas that have enough data.

The first two, the hyperparameters and the deep search, are kept in a `StageStore` when there is
one, under the settings that are declared to affect them.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from partopt.fitting.cross_check import cross_checked
from partopt.fitting.inputs import Inputs
from partopt.fitting.reporter import Reporter
from partopt.fitting.setting_types import LEARNED, Stage
from partopt.fitting.settings import Settings, affecting
from partopt.fitting.stage_store import Arrays, StageStore, kept
from partopt.model.hyper import estimated_spread, estimated_together, moved_with
from partopt.model.likelihood import Likelihood
from partopt.model.partitions import components
from partopt.model.spread import Unknowns
from partopt.model.target import Partitions, Structure
from partopt.model.types import Hyper, hyper_of
from partopt.search.deep import (
    EFFORTS,
    HYPER_EFFORTS,
    Effort,
    Outcome,
    climbed_from_kmeans,
    deep_search,
)
from partopt.search.learning import learned
from partopt.search.particles import exhaustive
from partopt.search.particles.runners_up import with_runners_up
from partopt.search.particles.starts import starting_particles
from partopt.search.workers import Workers

# An approximate likelihood ranks particles a little differently from the real one, so more are
# found than are wanted, and the real one chooses.
_SPARE_FINALISTS = 30
_SMALL_MAP = 100  # areas; on larger maps, finalists cost more and their scores lie closer
MOST_REFRESHES = 4
# Where particles are cheap, spare ones reach good particles that lie beyond worse ones.
_SPARE_AREAS = 300

# The likelihood with its common terms, the distinct particles, and how the search went.
Found = tuple[Likelihood, list[Partitions], Outcome]


class Stages:
    def __init__(
        self,
        inputs: Inputs,
        likelihood: Likelihood,
        settings: Settings,
        workers: Workers,
        reporter: Reporter,
        store: StageStore | None,
    ) -> None:
        self._inputs, self.likelihood, self._settings = inputs, likelihood, settings
        self._workers, self._reporter, self._store = workers, reporter, store
        self._tiny = likelihood.structure.graph.n_areas <= exhaustive.MOST_AREAS

    def hyperparameters(self) -> tuple[Hyper, Partitions | None]:
        """The values to use and, unless all were given, the particle that they came from.

        From here on, the model has the ρ that was learned.
        """
        settings, particle = self._settings, None
        hyper = settings.given_hyper
        if not hyper or settings.rho == LEARNED:
            arrays = self._kept(Stage.HYPERPARAMETERS, self._estimated_arrays)
            particle = tuple(arrays.pop("particle"))
            self.likelihood = self.likelihood.at_rho(arrays.pop("rho").item())
            hyper = hyper_of({name: value.item() for name, value in arrays.items()})
        return with_detail(hyper, settings, self.likelihood.structure), particle

    @property
    def _whole_map(self) -> Partitions:
        structure = self.likelihood.structure
        whole = components(structure.graph, np.zeros(structure.graph.n_areas))
        return (whole,) * len(structure.rows)

    def _without_borders(self) -> Likelihood:
        """The common terms given no borders, so that no border stands in for a covariate."""
        likelihood = self.likelihood
        if not likelihood.has_common_terms:
            return likelihood
        return self._workers.run(
            lambda: estimated_together(likelihood, likelihood.starting_hyper(), self._whole_map)[1]
        )

    def _estimated_arrays(self) -> Arrays:
        self._reporter.begin("Estimating the spread within clusters", 0.02, 0.25)
        settings = self._settings
        if LEARNED in (settings.rho, settings.hyper):
            hyper, best = self._learn()
        if settings.hyper is None:
            hyper, best = self._estimate()
        found = vars(hyper) | {"particle": best, "rho": self.likelihood.structure.rho}
        return {name: np.array(value) for name, value in found.items()}

    def _learn(self) -> tuple[Hyper, Partitions]:
        """The most probable spread and particle together. Like `_estimate`, it ignores the seed."""
        settings, workers, whole = self._settings, self._workers, self._whole_map
        given, model = settings.given_hyper, self.likelihood
        unknowns = Unknowns(within=not given, rho=settings.rho == LEARNED)
        first = partial(estimated_spread, partitions=whole, unknowns=Unknowns(), rough=True)
        start = given or workers.run(lambda: first(model, model.starting_hyper()))[0]
        # The common terms are first estimated without borders, as in `_without_borders`.
        likelihood = self.given(start, whole, rough=True)
        target = workers.run(lambda: likelihood.target(start, whole))
        found, best = learned(target, whole, unknowns, HYPER_EFFORTS[settings.effort], workers)
        hyper, model = moved_with(likelihood, start, target, found)
        if model.has_common_terms or not model.conjugate:
            near = workers.run(partial(model.given, hyper, best, rough=True))
            hyper, model = workers.run(partial(estimated_spread, near, hyper, best, unknowns))
        self.likelihood = self.likelihood.at_rho(model.structure.rho)
        return hyper, best

    def _estimate(self) -> tuple[Hyper, Partitions]:
        # The seed and a thorough effort leave this stage alone, so that the log posteriors
        # of fits that differ only in those can be compared.
        effort = HYPER_EFFORTS[self._settings.effort]
        likelihood, workers = self._without_borders(), self._workers
        starting = likelihood.starting_hyper()
        candidates = [self._search(likelihood, starting, None, effort, 0).best]
        if not self._tiny:
            # Starting values that are too loose make it pay to merge clusters that plainly differ,
            # and then confirm themselves. A climb from k-means keeps those clusters apart.
            target = workers.run(lambda: likelihood.target(starting))
            candidates.append(climbed_from_kmeans(target, workers))

        def judged(particle: Partitions) -> tuple[float, Hyper, Partitions]:
            hyper, fitted = estimated_together(likelihood, starting, particle)
            return fitted.log_posterior(hyper, particle), hyper, particle

        results = workers.map(judged, candidates)
        # Looser values tend to score higher, all the way to one cluster, and do not count.
        spreads = [math.prod(likelihood.structure.variances(one[1])[0]) for one in results]
        tight_enough = [one for k, one in enumerate(results) if spreads[k] <= spreads[0]]
        _, hyper, best = max(tight_enough, key=lambda one: one[0])
        if likelihood.halves() and not self._tiny:
            hyper = cross_checked(self.given(hyper, best), hyper, best, workers)
        return hyper, best

    def searched(self, hyper: Hyper, start: Partitions | None) -> Found:
        outcome = self._deep(hyper, start)
        likelihood = self.given(hyper, outcome.best)
        return likelihood, self._particles(likelihood, hyper, outcome), outcome

    def _deep(self, hyper: Hyper, start: Partitions | None) -> Outcome:
        effort, seed = EFFORTS[self._settings.effort], self._settings.seed

        def search() -> Arrays:
            self._reporter.begin("Searching for the best clusters", 0.25 if start else 0.02, 0.9)
            likelihood = self.given(hyper, start, rough=True) if start else self._without_borders()
            outcome = self._search(likelihood, hyper, start, effort, seed)
            return {name: np.array(value) for name, value in vars(outcome).items()}

        arrays = self._kept(Stage.SEARCH, search)
        runs = [tuple(run) for run in arrays["runs"]]
        return Outcome(tuple(arrays["best"]), runs, arrays["proposals"], arrays["best_scores"])

    def given(self, hyper: Hyper, particle: Partitions, rough: bool = False) -> Likelihood:
        return self._workers.run(lambda: self.likelihood.given(hyper, particle, rough))

    def _search(
        self,
        likelihood: Likelihood,
        hyper: Hyper,
        start: Partitions | None,
        effort: Effort,
        seed: int,
    ) -> Outcome:
        workers = self._workers
        if start is None and not likelihood.conjugate:
            # An approximation is good only near a good particle, so one is found first.
            rough = workers.run(lambda: likelihood.target(hyper))
            start = workers.run(lambda: starting_particles(rough)[0])
            start = deep_search(rough, start, HYPER_EFFORTS["quick"], seed, workers).best
        target = workers.run(lambda: likelihood.target(hyper, start))
        if self._tiny:
            best = workers.run(lambda: exhaustive.best_particles(target, 1)[0])
            score = target.log_posterior(best)
            return Outcome(best, [best], np.zeros(1, np.int64), np.array([score]))
        start = start or workers.run(lambda: starting_particles(target)[0])
        observer = self._reporter.observer(likelihood.structure, target)
        return deep_search(target, start, effort, seed, workers, observer)

    def _particles(
        self, likelihood: Likelihood, hyper: Hyper, outcome: Outcome
    ) -> list[Partitions]:
        """The L best distinct particles found."""
        self._reporter.begin("Listing the runners-up", 0.9, 0.97)
        size, starts = self._settings.n_particles, [outcome.best, *outcome.runs]
        if likelihood.conjugate:
            return self._best_near(likelihood, hyper, starts, size)

        small = likelihood.structure.graph.n_areas <= _SMALL_MAP
        spare = size + _SPARE_FINALISTS if small else _SPARE_FINALISTS // 3
        found: dict[bytes, tuple[float, Partitions]] = {}
        for _ in range(MOST_REFRESHES):
            finalists = [*starts, *self._best_near(likelihood, hyper, starts, size + spare)]
            new = {key: one for one in finalists if (key := np.array(one).tobytes()) not in found}
            scores = self._workers.map(
                lambda one: likelihood.log_posterior(hyper, one), new.values()
            )
            found.update(zip(new, zip(scores, new.values(), strict=True), strict=True))
            ranked = [one for _, one in sorted(found.values(), key=lambda pair: -pair[0])]
            settled, starts = np.array_equal(ranked[0], starts[0]), ranked[:size]
            if settled:
                break
        return starts

    def _best_near(
        self, likelihood: Likelihood, hyper: Hyper, starts: list[Partitions], size: int
    ) -> list[Partitions]:
        workers = self._workers
        target = workers.run(lambda: likelihood.target(hyper, starts[0]))
        if self._tiny:
            return workers.run(lambda: exhaustive.best_particles(target, size))
        spare = _SPARE_AREAS // target.graph.n_areas
        return with_runners_up(target, starts, size + spare, workers)[:size]

    def _kept(self, stage: Stage, compute: Callable[[], Arrays]) -> Arrays:
        decided_by = [stage, affecting(stage, self._settings.to_dict())]
        return kept(self._store, self._inputs, decided_by, compute)


def with_detail(hyper: Hyper, settings: Settings, structure: Structure) -> Hyper:
    """A partition's detail divides the within variance of each coefficient that it governs."""
    divided = {
        one.within: one.variances(hyper)[0] / getattr(settings, f"{one.partition}_detail")
        for one in structure.coefficients
    }
    return replace(hyper, **divided)
