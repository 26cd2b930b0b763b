"""From a fit to a `Sample` of its posterior."""

import itertools
import threading
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import ndtr

from partopt.fitting.evidence import Sampler
from partopt.fitting.evidence_settings import has_evidence_posterior
from partopt.fitting.particle import Particle
from partopt.fitting.progress import Monitor, Progress
from partopt.fitting.rebuilt import rebuilt
from partopt.fitting.records import FitRecord
from partopt.fitting.run import particle_on_map
from partopt.fitting.sample import Sample
from partopt.fitting.settings import SETTINGS
from partopt.fitting.stage_store import StageStore, kept
from partopt.model.coefficients import LABEL_NAMES
from partopt.model.hyper import moved_with
from partopt.model.likelihood import Likelihood
from partopt.model.partitions import largest_first
from partopt.model.spread import spread_at
from partopt.model.types import Hyper
from partopt.numerics.arrays import Floats
from partopt.numerics.mixtures import mixture_interval
from partopt.sampling.alternatives import representatives
from partopt.sampling.regions import outliers, sure_borders
from partopt.search.workers import Workers

# The draws whose exact posteriors are averaged. One costs far more where it needs Newton's method.
_AVERAGED_DRAWS = {True: 120, False: 48}
_CHAINS_SHARE = 0.9  # of the progress bar


def run_sample(
    fit: FitRecord,
    effort: str = "default",
    seed: int = 0,
    monitor: Monitor | None = None,
    stages: StageStore | None = None,
) -> Sample:
    """Sample the fit's own posterior, and ask the data for their borders.

    A monitor that waits pauses the work. `stages` keeps the evidence for fits of the same data.
    """
    effort, seed = SETTINGS["effort"].checked(effort), SETTINGS["seed"].checked(seed)
    settings, done, counting = fit.settings, [0.0], threading.Lock()
    one_run = has_evidence_posterior(settings)

    def observe(share: float) -> None:
        with counting:
            done[0] += _CHAINS_SHARE * share / (1 if one_run else 2)

    def tick() -> None:
        if monitor:
            monitor(Progress(min(done[0], _CHAINS_SHARE), "Checking which borders are real"))

    with Workers(tick, pausing=True) as workers:
        again = workers.run(lambda: rebuilt(fit))
        inputs, structure = again.inputs, again.model.structure
        learning = fit.stages if stages is None else stages
        sampler = Sampler(inputs, effort, seed, workers, observe, learning)
        common = None if fit.learned_periods else fit.common  # whose drift is an earlier fit's
        learned = cache(lambda: sampler.learned_chains(settings, common))
        key = sampler.evidence_key(settings)
        evidence = kept(stages, inputs, key, lambda: sampler.evidence(learned()))
        best = again.partitions(fit.particles[0])
        chains = learned() if one_run else sampler.chains(again.model, fit.hyper, best, settings)
        draws = chains.draws
        medoids, shares = representatives(draws.labels, workers)
        # Alternatives are scored as the particles are, and the average allows for each spread.
        own = workers.run(lambda: again.model.given(fit.hyper, best)) if one_run else chains.model

        def given(index: int, model: Likelihood, hyper: Hyper) -> Particle:
            workers.checkpoint()
            drawn = tuple(largest_first(side[index]) for side in draws.labels)
            posterior = next(model.posteriors(hyper, [drawn]))
            return particle_on_map(inputs, structure, drawn, posterior, 0.0, 0.0)

        def as_drawn(index: int) -> Particle:
            drawn = spread_at(chains.target, draws.spreads[index])
            hyper, model = moved_with(chains.model, chains.hyper, chains.target, drawn)
            return given(index, model, hyper)

        n_draws = len(draws.spreads)
        spaced = np.linspace(0, n_draws - 1, min(n_draws, _AVERAGED_DRAWS[own.conjugate]))
        averaged = workers.map(as_drawn, spaced.astype(int))
        alternatives = workers.map(lambda index: given(index, own, fit.hyper), medoids)

    def on_pairs(values: Floats) -> Floats:
        spread = np.full(len(fit.pairs), np.nan)
        spread[inputs.fitted[fit.pairs].all(axis=1)] = values
        return spread

    step_sds = map(on_pairs, structure.by_coefficient(draws.step_sds))
    sides = structure.side_of.items()
    learned_border, sure, outlier = {}, {}, {}
    for k, name in enumerate(LABEL_NAMES):
        border, abrupt = (on_pairs(evidence[kind][k]) for kind in ("border", "abrupt"))
        odd = inputs.on_all_areas(evidence["outlier"][k], 0)
        learned_border[name], outlier[name] = border, outliers(odd)
        sure[name] = sure_borders(border, abrupt, odd, fit.pairs)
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
            for one, share in zip(alternatives, shares.tolist(), strict=True)
        ),
        agreement=draws.agreement,
        largest_error=draws.largest_error,
        evidence=learned_border,
        sure=sure,
        outlier=outlier,
    )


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
