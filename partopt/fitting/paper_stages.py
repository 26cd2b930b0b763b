"""The stages of a fit with the paper's own search, which only ever climbs."""

import numpy as np

from partopt.fitting.stages import MOST_REFRESHES, Found, Stages
from partopt.model.hyper import estimated_together
from partopt.model.likelihood import Likelihood
from partopt.model.target import Partitions, Target
from partopt.model.types import Hyper
from partopt.search.deep import Outcome
from partopt.search.particles.ensemble import optimised
from partopt.search.particles.starts import drawn_particles, starting_particles

# The number of sweeps is not known beforehand, so each counts as this share of what is left.
_SHARE_OF_A_SWEEP = 0.04

# After each sweep: the moves that it tried, and the best log posterior.
_Course = list[tuple[int, float]]


class PaperStages(Stages):
    """Only the hyperparameters are kept, since λ and L steer the search itself."""

    def _estimate(self) -> tuple[Hyper, Partitions]:
        """Climb with one particle under the starting values, and estimate given where it ends."""
        likelihood, workers = self._without_borders(), self._workers
        starting = likelihood.starting_hyper()
        start = workers.run(lambda: starting_particles(likelihood.target(starting))[0])
        (best,), _ = self._climbed(likelihood, starting, [start])
        return workers.run(lambda: estimated_together(likelihood, starting, best)[0]), best

    def searched(self, hyper: Hyper, start: Partitions | None) -> Found:
        self._reporter.begin("Optimising the particles", 0.25 if start else 0.02, 0.97)
        likelihood = self.given(hyper, start) if start else self._without_borders()
        size, seed = self._settings.n_particles, self._settings.seed
        starts = self._workers.run(
            lambda: drawn_particles(likelihood.target(hyper, start), start, size, seed)
        )
        particles, course = self._climbed(likelihood, hyper, starts)
        tried, scores = zip(*course, strict=True)
        outcome = Outcome(particles[0], [], np.cumsum(tried), np.maximum.accumulate(scores))
        return self.given(hyper, particles[0]), particles, outcome

    def _climbed(
        self, likelihood: Likelihood, hyper: Hyper, particles: list[Partitions]
    ) -> tuple[list[Partitions], _Course]:
        """An approximate likelihood is taken again at the best particle, until that stays."""
        course: _Course = []
        size = len(particles)
        for _ in range(1 if likelihood.conjugate else MOST_REFRESHES):
            near = particles[0]
            target = self._target_near(likelihood, hyper, near)
            # Copies are still particles, and may part under the new approximation.
            starts = [particles[index % len(particles)] for index in range(size)]
            particles = self._swept(likelihood, target, starts, course)
            if np.array_equal(particles[0], near):
                break
        return particles, course

    def _target_near(self, likelihood: Likelihood, hyper: Hyper, near: Partitions) -> Target:
        return self._workers.run(lambda: likelihood.target(hyper, near))

    def _swept(
        self, likelihood: Likelihood, target: Target, starts: list[Partitions], course: _Course
    ) -> list[Partitions]:
        report = self._reporter.observer(likelihood.structure, target)

        def observe(n_tried: int, best: Partitions, score: float) -> None:
            report(_SHARE_OF_A_SWEEP * (1 - _SHARE_OF_A_SWEEP) ** len(course), best, score)
            course.append((n_tried, score))

        return optimised(target, starts, self._settings.lam, self._workers, observe)
