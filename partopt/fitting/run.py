"""From arrays and settings to a `FitRecord`."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pkgutil import resolve_name
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from partopt.errors import InputError
from partopt.fitting.continuation import ContinuedStages, can_continue, learned_periods
from partopt.fitting.diagnostics import Diagnostics
from partopt.fitting.inputs import Inputs, checked_inputs, checked_labels
from partopt.fitting.paper_stages import PaperStages
from partopt.fitting.particle import Particle
from partopt.fitting.progress import Monitor, Progress
from partopt.fitting.records import FitRecord
from partopt.fitting.reporter import Reporter
from partopt.fitting.settings import PAPER_SEARCH, Settings
from partopt.fitting.stage_store import StagesInMemory, StageStore
from partopt.fitting.stages import Stages, with_detail
from partopt.fitting.whole_map import labels_on_map, named, values_on_map
from partopt.model.borders import border_overlap, borders
from partopt.model.drift_estimate import with_drift
from partopt.model.hyper import estimated_together
from partopt.model.likelihood import Likelihood
from partopt.model.partitions import adjusted_rand, components, largest_first, overlaps
from partopt.model.posterior import Posterior
from partopt.model.priors import prior_of
from partopt.model.target import Partitions, Structure
from partopt.model.types import CommonTerms, Hyper
from partopt.numerics.arrays import Ints
from partopt.numerics.graph import graph_of
from partopt.release import VERSION
from partopt.search.deep import Outcome
from partopt.search.particles.ensemble import weights_of
from partopt.search.workers import Workers

_STARTING_RHO = 0.9  # where it is to be learned


def structure_of(inputs: Inputs, settings: Settings) -> Structure:
    graph = graph_of(inputs.fitted_pairs, int(inputs.fitted.sum()))
    prior = prior_of(settings.prior, graph.n_areas, settings.eta, settings.kappa)
    shared, coefficients = settings.shared_partition, settings.coefficients
    rho = _STARTING_RHO if isinstance(settings.rho, str) else settings.rho
    return Structure.of(graph, prior, rho, shared, coefficients)


def likelihood_of(
    inputs: Inputs, settings: Settings, known: CommonTerms | None = None
) -> Likelihood:
    """The observation model of the fitted areas, before its common terms are estimated.

    The drift does not depend on the clusters. It is estimated here, unless it is `known`.
    """
    build: Callable[..., Likelihood] = resolve_name(settings.likelihood_entry.implementation)
    observations = inputs.observations(settings.period_effects)
    if known and known.drift:
        observations = replace(observations, drift=known.drift, dispersion=known.dispersion)
    elif settings.drift:
        observations = with_drift(observations, settings.coefficients, settings.likelihood_entry)
    return build(structure_of(inputs, settings), observations)


def run_fit(
    y: ArrayLike,
    adjacency: Any,
    settings: Settings,
    *,
    times: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    covariates: ArrayLike | None = None,
    exclude: ArrayLike | None = None,
    monitor: Monitor | None = None,
    stages: StageStore | None = None,
    earlier: FitRecord | None = None,
) -> FitRecord:
    """It goes on from an `earlier` fit if it can, and otherwise ignores that."""
    inputs = checked_inputs(y, adjacency, times, exposure, settings, covariates, exclude)
    reporter, in_memory = Reporter(inputs, monitor), StagesInMemory()
    stages = in_memory if stages is None else stages
    earlier = earlier if earlier and can_continue(earlier, inputs, settings) else None
    known, n_learned = (earlier.common, learned_periods(earlier)) if earlier else (None, None)
    with Workers(reporter.tick) as workers:
        likelihood = workers.run(lambda: likelihood_of(inputs, settings, known))
        parts = (inputs, likelihood, settings, workers, reporter)
        kind = PaperStages if settings.search == PAPER_SEARCH else Stages
        search = ContinuedStages(earlier, *parts) if earlier else kind(*parts, stages)
        hyper, start = search.hyperparameters()
        likelihood, particles, outcome = search.searched(hyper, start)
        reporter.begin("Working out the posterior means", 0.97, 1.0)
        fit = _assemble(inputs, settings, likelihood, hyper, particles, outcome, workers)
    if monitor:
        monitor(Progress(1.0, "Done"))
    return replace(fit, stages=in_memory, learned_periods=n_learned)


def given_partitions(
    inputs: Inputs,
    likelihood: Likelihood,
    alpha_labels: ArrayLike,
    beta_labels: ArrayLike,
    may_cut: bool,
) -> Partitions:
    """The caller's labels on the fitted areas. A cluster in several pieces is cut, or refused."""
    structure, partitions = likelihood.structure, []
    for name, labels in (("alpha_labels", alpha_labels), ("beta_labels", beta_labels)):
        colours = checked_labels(name, labels, inputs.fitted)
        partitions.append(components(structure.graph, colours))
        n_pieces = np.bincount(overlaps(colours, partitions[-1])[0])
        if n_pieces.max() > 1 and not may_cut:
            label = np.asarray(labels)[inputs.fitted][np.argmax(n_pieces[colours])]
            raise InputError(
                f"Every cluster must be connected; cluster {label} of {name} is in "
                f"{n_pieces.max()} pieces. Give each piece its own label."
            )
    if structure.shared and not np.array_equal(partitions[0], partitions[1]):
        raise InputError(
            "With shared_partition, alpha_labels and beta_labels must be the same partition."
        )
    return tuple(partitions[:1] if structure.shared else partitions)


def fit_of_partitions(
    y: ArrayLike,
    adjacency: Any,
    alpha_labels: ArrayLike,
    beta_labels: ArrayLike,
    settings: Settings,
    *,
    times: ArrayLike | None = None,
    exposure: ArrayLike | None = None,
    covariates: ArrayLike | None = None,
) -> FitRecord:
    """A fit of one given particle. Automatic a₁ and b₁ are estimated given that particle."""
    inputs = checked_inputs(y, adjacency, times, exposure, settings, covariates)
    likelihood = likelihood_of(inputs, settings)
    given = given_partitions(inputs, likelihood, alpha_labels, beta_labels, may_cut=True)
    hyper = settings.given_hyper
    hyper = hyper or estimated_together(likelihood, likelihood.starting_hyper(), given)[0]
    outcome = Outcome(given, [given], np.zeros(0, np.int64), np.zeros(0))
    with Workers() as workers:
        hyper = with_detail(hyper, settings, likelihood.structure)
        likelihood = likelihood.given(hyper, given)
        return _assemble(inputs, settings, likelihood, hyper, [given], outcome, workers)


def _assemble(
    inputs: Inputs,
    settings: Settings,
    likelihood: Likelihood,
    hyper: Hyper,
    particles: Sequence[Partitions],
    outcome: Outcome,
    workers: Workers,
) -> FitRecord:
    """Score the particles from scratch, and put them on the whole map."""
    particles = [tuple(map(largest_first, partitions)) for partitions in particles]
    posteriors = _posteriors(likelihood, hyper, particles, workers)
    scores = np.array([posterior.log_posterior for posterior in posteriors])
    weights, shares = weights_of(scores, settings.lam), weights_of(scores, 1.0)
    order = np.argsort(-scores, kind="stable")

    run_scores = np.array(
        workers.map(lambda run: likelihood.log_posterior(hyper, run), outcome.runs)
    )
    similarity = [min(map(adjusted_rand, run, particles[order[0]])) for run in outcome.runs]
    overlaps_with_best = [
        min(map(partial(_overlap, inputs.fitted_pairs), run, particles[order[0]]))
        for run in outcome.runs
    ]
    best_run_first = np.argsort(-run_scores, kind="stable")
    diagnostics = Diagnostics(
        proposals=np.append(outcome.proposals, outcome.proposals.max(initial=0)),
        # An approximate likelihood may have promised more on the way than was confirmed.
        best_scores=np.append(np.minimum(outcome.best_scores, scores.max()), scores.max()),
        run_scores=run_scores[best_run_first],
        run_similarity=np.array(similarity)[best_run_first],
        n_areas=len(particles[0][0]),
        run_overlap=np.array(overlaps_with_best)[best_run_first],
    )
    return FitRecord(
        tuple(
            particle_on_map(
                inputs, likelihood.structure, particles[k], posteriors[k], weights[k], shares[k]
            )
            for k in order
        ),
        hyper,
        settings,
        diagnostics,
        inputs.y,
        inputs.times,
        inputs.exposure,
        inputs.pairs,
        inputs.covariates,
        likelihood.common_terms,
        likelihood.structure.rho,
        excluded_rows=tuple(np.flatnonzero(inputs.excluded).tolist()),
        version=VERSION,
    )


def _posteriors(
    likelihood: Likelihood, hyper: Hyper, particles: Sequence[Partitions], workers: Workers
) -> list[Posterior]:
    if not likelihood.conjugate:
        return workers.map(lambda one: next(likelihood.posteriors(hyper, [one])), particles)
    # Here particles that share a partition share its work, so they go in turn.
    pending = likelihood.posteriors(hyper, particles)
    return [workers.run(pending.__next__) for _ in particles]


def _overlap(pairs: Ints, first: Ints, second: Ints) -> float:
    return border_overlap(borders(first, pairs), borders(second, pairs))


def particle_on_map(
    inputs: Inputs,
    structure: Structure,
    partitions: Partitions,
    posterior: Posterior,
    weight: float,
    share: float,
) -> Particle:
    names = [one.name for one in structure.coefficients]
    return Particle(
        labels=labels_on_map(inputs, structure, partitions),
        mean=values_on_map(inputs, structure, posterior.means),
        sd=values_on_map(inputs, structure, posterior.sds),
        cluster_sd=named(structure, posterior.cluster_sds),
        covariance={
            (names[c], names[d]): inputs.on_all_areas(values)
            for (c, d), values in posterior.covariances.items()
        },
        sigma2=posterior.sigma2,
        log_posterior=posterior.log_posterior,
        weight=float(weight),
        posterior_share=float(share),
    )
