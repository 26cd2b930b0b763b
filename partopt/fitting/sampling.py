"""From a fit to a `Sample` of its posterior."""

import itertools
import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from partopt.fitting.inputs import Inputs
from partopt.fitting.progress import Monitor, Progress
from partopt.fitting.rebuilt import rebuilt
from partopt.fitting.records import FitRecord, Particle, Sample
from partopt.fitting.run import particle_on_map
from partopt.fitting.settings import SETTINGS
from partopt.model.gaps import Gaps
from partopt.model.gaussian import Gaussian
from partopt.model.likelihood import Likelihood
from partopt.model.partitions import largest_first
from partopt.model.target import Partitions, Target
from partopt.model.types import Hyper
from partopt.numerics.arrays import Floats
from partopt.numerics.mixtures import mixture_interval
from partopt.sampling.alternatives import representatives
from partopt.sampling.run import EFFORTS, draw_particles
from partopt.search.workers import Workers

# The draws whose exact posteriors are averaged. One costs far more where it needs Newton's method.
_AVERAGED_DRAWS = {True: 120, False: 48}
_CHAINS_SHARE = 0.9  # of the progress bar


def run_sample(
    fit: FitRecord, effort: str = "default", seed: int = 0, monitor: Monitor | None = None
) -> Sample:
    """The hyperparameters and the common terms stay the fit's. A monitor that waits pauses it."""
    effort, seed = SETTINGS["effort"].checked(effort), SETTINGS["seed"].checked(seed)
    done, counting = [0.0], threading.Lock()

    def observe(share: float) -> None:
        with counting:
            done[0] += _CHAINS_SHARE * share

    def tick() -> None:
        if monitor:
            monitor(Progress(min(done[0], _CHAINS_SHARE), "Checking which borders are real"))

    with Workers(tick, pausing=True) as workers:
        again = workers.run(lambda: rebuilt(fit))
        inputs, structure, hyper = again.inputs, again.model.structure, fit.hyper
        best = again.partitions(fit.particles[0])
        likelihood = workers.run(lambda: again.model.given(hyper, best))
        target, gaps = workers.run(lambda: _sampled_target(likelihood, hyper, best))
        draws = draw_particles(target, best, EFFORTS[effort], seed, workers, observe, gaps)

        particles = list(zip(*draws.labels, strict=True))
        medoids, shares = representatives(draws.labels, workers)
        n_averaged = min(len(particles), _AVERAGED_DRAWS[likelihood.conjugate])
        spaced = np.linspace(0, len(particles) - 1, n_averaged).astype(int)
        chosen = [particles[index] for index in (*medoids, *spaced)]
        given = _given_each(inputs, likelihood, hyper, chosen, workers)

    def on_pairs(values: Floats) -> Floats:
        spread = np.full(len(fit.pairs), np.nan)
        spread[inputs.fitted[fit.pairs].all(axis=1)] = values
        return spread

    step_sds = map(on_pairs, structure.by_coefficient(draws.step_sds))
    sides, averaged = structure.side_of.items(), given[len(medoids) :]
    mean, sd, covariance = _mixed(averaged)
    if monitor:
        monitor(Progress(1.0, "Done"))
    return Sample(
        effort=effort,
        seed=seed,
        pairs=fit.pairs,
        border={name: on_pairs(draws.border_chances[k].mean(axis=0)) for name, k in sides},
        draws={
            name: np.array([inputs.on_all_areas(row, -1) for row in draws.labels[k]], np.int32)
            for name, k in sides
        },
        mean=mean,
        sd=sd,
        covariance=covariance,
        interval={name: _interval(averaged, name) for name in mean},
        step_sd=dict(zip(mean, step_sds, strict=True)),
        chance_rising=np.mean([ndtr(one.beta / one.beta_sd) for one in averaged], axis=0),
        alternatives=tuple(
            replace(one, weight=share, posterior_share=share)
            for one, share in zip(given, shares.tolist(), strict=False)
        ),
        agreement=draws.agreement,
    )


def _sampled_target(
    likelihood: Likelihood, hyper: Hyper, best: Partitions
) -> tuple[Target, Gaps | None]:
    """Exact for Gaussian data. For counts it is the approximation at the best particle."""
    if isinstance(likelihood, Gaussian) and not likelihood.conjugate:
        return likelihood.with_gaps_filled(hyper)
    return likelihood.target(hyper, best), None


def _given_each(
    inputs: Inputs,
    likelihood: Likelihood,
    hyper: Hyper,
    particles: Sequence[Partitions],
    workers: Workers,
) -> list[Particle]:
    def given(partitions: Partitions) -> Particle:
        workers.checkpoint()
        ordered = tuple(map(largest_first, partitions))
        posterior = next(likelihood.posteriors(hyper, [ordered]))
        return particle_on_map(inputs, likelihood.structure, ordered, posterior, 0.0, 0.0)

    return workers.map(given, particles)


def _interval(particles: Sequence[Particle], name: str) -> Floats:
    means, sds = np.array([(one.mean[name], one.sd[name]) for one in particles]).transpose(1, 0, 2)
    return mixture_interval(means, sds, np.full(len(particles), 1 / len(particles)))


def _mixed(
    particles: Sequence[Particle],
) -> tuple[dict[str, Floats], dict[str, Floats], dict[tuple[str, str], Floats]]:
    """The means, sds and covariances of an even mixture: within the particles, and between."""
    names = list(particles[0].mean)
    mean = {name: np.mean([one.mean[name] for one in particles], axis=0) for name in names}

    def covariance(first: str, second: str) -> Floats:
        terms = [
            (one.mean[first] - mean[first]) * (one.mean[second] - mean[second])
            + (one.sd[first] ** 2 if first == second else one.covariance.get((first, second), 0))
            for one in particles
        ]
        return np.asarray(np.mean(terms, axis=0))

    sd = {name: np.sqrt(covariance(name, name)) for name in names}
    return mean, sd, {pair: covariance(*pair) for pair in itertools.combinations(names, 2)}
