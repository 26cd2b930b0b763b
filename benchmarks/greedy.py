"""The baseline: the paper's particle optimisation with its five moves, and no annealing."""

import numpy as np

from benchmarks.cases import Case
from partopt.fitting.inputs import checked_inputs
from partopt.fitting.run import likelihood_of
from partopt.fitting.settings import Settings
from partopt.model.types import Hyper
from partopt.search.particles.ensemble import Ensemble
from partopt.search.particles.starts import starting_particles
from partopt.search.workers import Workers


def greedy_score(case: Case, hyper: Hyper) -> float:
    """Start from k-means particles drawn by probability, and the best single particle's climb."""
    settings = Settings(hyper=hyper)
    inputs = checked_inputs(case.y, case.adjacency, None, None, settings)
    target = likelihood_of(inputs, settings).target(hyper)
    particles, chances = starting_particles(target)
    drawn = np.random.default_rng(0).choice(len(particles), settings.n_particles - 1, p=chances)
    with Workers() as workers:
        starts = Ensemble(target, 1, settings.lam, workers, refill=False).optimise(particles[:1])
        starts += [particles[index] for index in drawn]
        ensemble = Ensemble(target, settings.n_particles, settings.lam, workers, refill=False)
        return target.log_posterior(ensemble.optimise(starts)[0])
