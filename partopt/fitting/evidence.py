"""What the data say of borders, whatever smoothing, detail or prior a fit was given.

The chains run under `LEARNED_BORDERS`, and draw the variances and ρ with the partitions. Only the
fit's observation model is kept: its likelihood, common terms and shape of trends.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from partopt.fitting.evidence_settings import evidence_settings, has_evidence_posterior
from partopt.fitting.inputs import Inputs
from partopt.fitting.reporter import Reporter
from partopt.fitting.run import likelihood_of
from partopt.fitting.setting_types import LEARNED, Stage
from partopt.fitting.settings import Settings, affecting
from partopt.fitting.stage_store import Arrays, StageStore
from partopt.fitting.stages import Stages
from partopt.model.gaps import Gaps
from partopt.model.gaussian import Gaussian
from partopt.model.likelihood import Likelihood
from partopt.model.spread import Unknowns
from partopt.model.target import Partitions, Target
from partopt.model.types import CommonTerms, Hyper
from partopt.sampling.regions import abrupt_chances, outlier_chances
from partopt.sampling.run import EFFORTS, LEARNED_EFFORTS, Draws, draw_particles
from partopt.search.workers import Workers


@dataclass(frozen=True, eq=False)
class Chains:
    """Draws, with the model, hyperparameters and target at which they began."""

    model: Likelihood
    hyper: Hyper
    target: Target
    draws: Draws


@dataclass(frozen=True, eq=False)
class Sampler:
    inputs: Inputs
    effort: str
    seed: int
    workers: Workers
    observer: Callable[[float], None]  # told each share of one set of chains as it is done
    stages: StageStore | None

    def chains(
        self, model: Likelihood, hyper: Hyper, best: Partitions, settings: Settings
    ) -> Chains:
        workers = self.workers
        model = workers.run(lambda: model.given(hyper, best))
        target, gaps = workers.run(lambda: _sampled_target(model, hyper, best))
        options = (self.seed, workers, self.observer, gaps, _unknowns(settings))
        efforts = LEARNED_EFFORTS if has_evidence_posterior(settings) else EFFORTS
        draws = draw_particles(target, best, efforts[self.effort], *options)
        return Chains(model, hyper, target, draws)

    def learned_chains(self, settings: Settings, common: CommonTerms | None) -> Chains:
        """They owe nothing to the fit's particles, so every such fit gets the same ones.

        Of the fit's `common` terms only the drift is taken, which does not depend on particles.
        """
        settings = replace(evidence_settings(settings), effort=self.effort)
        model = self.workers.run(lambda: likelihood_of(self.inputs, settings, common))
        silent = Reporter(self.inputs, None)
        stages = Stages(self.inputs, model, settings, self.workers, silent, self.stages)
        hyper, best = stages.hyperparameters()
        assert best is not None
        return self.chains(stages.likelihood, hyper, best, settings)

    def evidence_key(self, settings: Settings) -> object:
        model = affecting(Stage.HYPERPARAMETERS, evidence_settings(settings).to_dict())
        return ["evidence", model, self.effort, self.seed]

    def evidence(self, chains: Chains) -> Arrays:
        """For level and trend, the chances that `sure_borders` takes."""
        pairs, draws = self.inputs.fitted_pairs, chains.draws
        sides = list(zip(draws.labels, chains.target.sides, strict=True))
        return {
            "border": np.array([side.mean(axis=0) for side in draws.border_chances]),
            "abrupt": np.array([abrupt_chances(labels, side.m, pairs) for labels, side in sides]),
            "outlier": np.array([outlier_chances(labels, pairs) for labels, _ in sides]),
        }


def _unknowns(settings: Settings) -> Unknowns | None:
    """What was learned is drawn too, unless a detail setting has moved it from its estimate."""
    within, rho = settings.hyper == LEARNED, settings.rho == LEARNED
    as_learned = settings.level_detail == settings.trend_detail == 1
    return Unknowns(within, rho) if as_learned and (within or rho) else None


def _sampled_target(
    model: Likelihood, hyper: Hyper, best: Partitions
) -> tuple[Target, Gaps | None]:
    """Exact for Gaussian data. For counts it is the approximation at the best particle."""
    if isinstance(model, Gaussian) and not model.conjugate:
        return model.with_gaps_filled(hyper)
    return model.target(hyper, best), None
