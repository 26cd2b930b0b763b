"""The results of a fit, as plain records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from partopt.fitting.inputs import Inputs, by_period
from partopt.fitting.presets import Preset
from partopt.fitting.settings import Settings
from partopt.fitting.stage_store import StagesInMemory, StageStore
from partopt.formatting import counted
from partopt.model.cells import CountCells
from partopt.model.coefficients import design_of
from partopt.model.lines import MIN_PERIODS, scaled
from partopt.model.types import CommonTerms, Hyper
from partopt.numerics.arrays import Bools, Floats, Ints

# Runs agree when they end this close to the best, in log posterior for each 400 areas.
_AGREEMENT_GAP = 5.0
_AREAS_PER_GAP = 400
# The least overlap of borders at which two runs agree, and of border chances for two chains.
_AGREEING_RUNS, _AGREEING_CHAINS = 0.8, 0.88
# Many small chances overlap poorly even when each is known to within this standard error.
_SMALL_ERROR = 0.1
_LARGEST_POISSON_RATIO = 1.15


class _NamedMeans:
    mean: Mapping[str, Floats]

    @property
    def alpha(self) -> Floats:
        return self.mean["level"]

    @property
    def beta(self) -> Floats:
        return self.mean["trend"]


class _NamedSds:
    sd: Mapping[str, Floats]

    @property
    def alpha_sd(self) -> Floats:
        return self.sd["level"]

    @property
    def beta_sd(self) -> Floats:
        return self.sd["trend"]


@dataclass(frozen=True, eq=False)
class ClusteredMeans(_NamedMeans):
    """Labels by the name of the partition, and posterior means by the name of the coefficient."""

    labels: Mapping[str, Ints]
    mean: Mapping[str, Floats]

    @property
    def alpha_labels(self) -> Ints:
        return self.labels["level"]

    @property
    def beta_labels(self) -> Ints:
        return self.labels["trend"]


@dataclass(frozen=True, eq=False)
class Particle(ClusteredMeans, _NamedSds):
    """One pair of partitions, with the posterior of the coefficients given that pair.

    An area that was not fitted has the label −1, and NaN elsewhere.

    Attributes:
        alpha_labels, beta_labels: (N,) level and trend clusters, from 0, largest first.
        alpha, beta, alpha_sd, beta_sd: (N,) posterior means and standard deviations.
        log_posterior: the particle's score, up to a constant.
        weight: its weight in averages, tempered by λ. The weights sum to one.
        posterior_share: its share of the posterior among the particles found, not tempered.

    Example:
        >>> import partopt
        >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
        >>> fit.particles[0].alpha_labels.tolist()
        [0, 1]
    """

    sd: Mapping[str, Floats]
    cluster_sd: Mapping[str, Floats]  # by label: the sd of the plain mean over the cluster's areas
    sigma2: float
    log_posterior: float
    weight: float
    posterior_share: float
    # Between two coefficients of an area. A pair that is absent has none.
    covariance: Mapping[tuple[str, str], Floats] = field(default_factory=dict)

    @property
    def alpha_cluster_sd(self) -> Floats:
        return self.cluster_sd["level"]

    @property
    def beta_cluster_sd(self) -> Floats:
        return self.cluster_sd["trend"]

    @property
    def n_alpha_clusters(self) -> int:
        return len(self.alpha_cluster_sd)

    @property
    def n_beta_clusters(self) -> int:
        return len(self.beta_cluster_sd)

    def __repr__(self) -> str:
        return (
            f"Particle(log posterior {self.log_posterior:.1f}, weight {self.weight:.3f}, "
            f"{self.n_alpha_clusters} level and {self.n_beta_clusters} trend clusters)"
        )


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


@dataclass(frozen=True, eq=False)
class Sample(_NamedMeans, _NamedSds):
    """The posterior over all partitions under a fit's settings, and the borders that are sure.

    What concerns an area that was left out of the fit is NaN, or the label −1.

    Attributes:
        pairs: (E, 2) the rows of neighbouring areas.
        sure_level, sure_trend: (E,) True for the borders that the data demand, under any settings.
        level_border, trend_border: (E,) the chance that each pair is in different clusters.
        alpha, beta, alpha_sd, beta_sd, chance_rising: (N,) over all partitions.
        alternatives: `Particle`s, heaviest first, whose weights are shares of the posterior.
        settled: whether independent chains agree. If not, the chances are rough.

    Example:
        >>> import partopt
        >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
        >>> fit.sample("quick").level_border.shape
        (1,)
    """

    effort: str
    seed: int
    pairs: Ints  # (E, 2) neighbour pairs
    border: Mapping[str, Floats]  # by partition: (E,) the chance of different clusters
    draws: Mapping[str, NDArray[np.int32]]  # by partition: (D, N) labels
    mean: Mapping[str, Floats]  # by coefficient, as in `Particle`
    sd: Mapping[str, Floats]
    covariance: Mapping[tuple[str, str], Floats]
    interval: Mapping[str, Floats]  # by coefficient: (2, N) the ends of the central 95%
    step_sd: Mapping[str, Floats]  # by coefficient: (E,) of the difference within a pair
    chance_rising: Floats
    alternatives: tuple[Particle, ...]  # heaviest first; a weight is a share of the posterior
    agreement: float  # how far independent chains' border chances overlap, from 0 to 1
    largest_error: float  # the largest standard error of a border's chance; 1 if it is not known
    # By partition, what the data say when the variances and ρ are learned, whatever the settings.
    evidence: Mapping[str, Floats]  # (E,) the chance of different clusters
    sure: Mapping[str, Bools]  # (E,)
    outlier: Mapping[str, Bools]  # (N,) probably a cluster of one or two areas
    # Samples of format 1 learned nothing: their evidence is `border`, and they mark no outlier.
    given_settings: bool = False

    @property
    def settled(self) -> bool:
        """Whether independent chains agree. If not, the border chances are only rough."""
        return self.agreement >= _AGREEING_CHAINS or self.largest_error <= _SMALL_ERROR

    @property
    def sure_level(self) -> Bools:
        """(E,) True for the borders of level that the data demand, whatever the fit's settings."""
        return self.sure["level"]

    @property
    def sure_trend(self) -> Bools:
        """(E,) the same for trend."""
        return self.sure["trend"]

    @property
    def level_border(self) -> Floats:
        return self.border["level"]

    @property
    def trend_border(self) -> Floats:
        return self.border["trend"]

    def __repr__(self) -> str:
        weights = ", ".join(f"{one.weight:.2f}" for one in self.alternatives)
        return (
            f"PartOpt sample ({self.effort}): {'settled' if self.settled else 'not settled'}, "
            f"the chains' borders overlap by {self.agreement:.2f}; alternatives weigh {weights}"
        )


@dataclass(frozen=True, eq=False)
class NextPeriod:
    """What a forecast is for, where the last period is no guide to it."""

    step: float  # the time from the last period
    exposure: Floats  # (N,)


@dataclass(frozen=True, eq=False)
class FitRecord:
    """The particles found, best first, with the data and settings that gave them.

    `hyper` holds the values used, after the detail settings. With a likelihood for counts,
    `y` holds them, and α + βx is the log of the count per unit of `exposure`.
    """

    particles: tuple[Particle, ...]
    hyper: Hyper
    settings: Settings
    diagnostics: Diagnostics
    y: Floats  # (N, T), NaN where missing
    times: Floats  # (T,)
    exposure: Floats  # (N,) or (N, T); ones for the Gaussian likelihood
    pairs: Ints  # (E, 2) neighbour pairs, smaller index first
    covariates: Floats  # (N, K) or (N, T, K); K may be 0
    common: CommonTerms
    rho: float  # the value used, learned or given
    posterior: Sample | None = None  # where one has been drawn and kept with the fit
    preset: Preset | None = None  # Recommended or Paper, as it was when the fit was made
    excluded_rows: tuple[int, ...] = ()
    next_period: NextPeriod | None = None  # where the periods differ in length
    version: str | None = None  # of the PartOpt that made it; None if an older one left no record
    # In a fit that went on from an earlier one: the first periods, which gave the variances and ρ.
    learned_periods: int | None = None
    # Not saved. What is slow to work out about the fit is looked for here, such as what it learned.
    stages: StageStore = field(default_factory=StagesInMemory)

    @cached_property
    def inputs(self) -> Inputs:
        return Inputs(self.y, self.times, self.exposure, self.pairs, self.covariates, self.excluded)

    @property
    def dispersion(self) -> float | None:
        """k, in variance = mean + mean² / k; None unless the likelihood is negative binomial."""
        return self.common.dispersion if np.isfinite(self.common.dispersion) else None

    @property
    def period_effects(self) -> Floats:
        """(T,) on the model's scale; zeros unless they were asked for."""
        return self.common.period_effects

    @property
    def covariate_effects(self) -> Floats:
        """(K,) on the model's scale, for each unit of the covariate."""
        return self.common.covariate_effects

    @property
    def covariate_effects_sd(self) -> Floats:
        return self.common.covariate_effects_sd

    @cached_property
    def weights(self) -> Floats:
        return np.array([particle.weight for particle in self.particles])

    @cached_property
    def alpha(self) -> Floats:
        """Level of each area, averaged over the particles by weight."""
        return averaged(self, "level")

    @cached_property
    def beta(self) -> Floats:
        """Trend of each area per standard deviation of time, averaged by weight."""
        return averaged(self, "trend")

    @property
    def fitted(self) -> Bools:
        """The areas that are in the model. Every other has the label −1, and NaN for estimates."""
        return self.particles[0].alpha_labels >= 0

    @cached_property
    def excluded(self) -> Bools:
        """The areas that the user chose not to fit."""
        return np.isin(np.arange(len(self.y)), self.excluded_rows)

    @cached_property
    def left_out(self) -> Bools:
        """The areas with fewer than three values."""
        return np.asarray(np.isfinite(self.y).sum(axis=1) < MIN_PERIODS)

    @property
    def incomplete(self) -> Bools:
        """The areas with a missing value."""
        return np.asarray(np.isnan(self.y).any(axis=1))

    def scaled_time(self, time: ArrayLike) -> Floats:
        """Standardise time as the model does.

        Args:
            time: one time or several, in the units of `times`.

        Returns:
            The model's x, which is 0 at the mean of the fitted times.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> float(fit.scaled_time(1))
            0.0
        """
        return scaled(self.times, time)

    def predict(self, time: ArrayLike) -> Floats:
        """Evaluate the model's curve, with the covariates and, at a fitted period, its effect.

        Args:
            time: one time or K times, in the units of `times`.

        Returns:
            (N,) or (N, K) values on y's scale.

        Example:
            >>> import partopt
            >>> fit = partopt.fit([[1, 1.2, 1.5], [9, 8.7, 8.5]], [[0, 1], [1, 0]], effort="quick")
            >>> fit.predict(1).round().tolist()
            [1.0, 9.0]
        """
        means = [averaged(self, one.name) for one in self.settings.coefficients]
        line = curve_of(self, means, time)
        if self.settings.likelihood_entry.takes_counts:
            return exposure_at(self, time) * np.exp(line)
        return line

    def __repr__(self) -> str:
        settings, best = self.settings, self.particles[0]
        names = [name for one in settings.coefficients for name in (one.within, one.between)]
        variances = ", ".join(f"{name} {getattr(self.hyper, name):.3g}" for name in names)
        lines = [
            f"PartOpt fit: {self.y.shape[0]} areas, {self.y.shape[1]} periods, "
            f"{len(self.particles)} particles",
            f"  model: {settings.likelihood} likelihood, {settings.prior} prior, "
            f"rho {self.rho:g}, eta {settings.eta:g}, lambda {settings.lam:g}",
            f"  hyperparameters: {variances}",
            f"  best particle: log posterior {best.log_posterior:.1f}, "
            f"{best.n_alpha_clusters} level and {best.n_beta_clusters} trend clusters, "
            f"posterior share {best.posterior_share:.1%}",
            f"  search: {self.diagnostics}",
        ]
        if self.learned_periods:
            lines.append(f"  variances and rho: as learned on {self.learned_periods} periods")
        if self.dispersion:
            lines.append(f"  dispersion: k {self.dispersion:.3g}")
        if len(self.covariate_effects):
            pairs = zip(self.covariate_effects, self.covariate_effects_sd, strict=True)
            effects = ", ".join(f"{effect:.3g} (sd {sd:.2g})" for effect, sd in pairs)
            lines.append(f"  covariate effects: {effects}")
        if self.incomplete.any():
            lines.append(
                f"  missing values in {self.incomplete.sum()} areas, "
                f"{self.left_out.sum()} of them left out"
            )
        if self.excluded_rows:
            lines.append(f"  excluded: {counted(len(self.excluded_rows), 'area')}")
        if self.posterior:
            lines.append(f"  {self.posterior}")
        if warning := overdispersion(self):
            lines.append(f"  {warning}")
        return "\n".join(lines)


def at_times(values: Floats, times: Floats, time: ArrayLike) -> Floats:
    """(N, T) values at any time: in a line between periods, and held before and after them."""
    weights = np.array(
        [np.interp(np.asarray(time, float), times, row) for row in np.eye(len(times))]
    )
    return np.asarray(values @ weights)


def exposure_at(fit: FitRecord, time: ArrayLike) -> Floats:
    """(N,) for one time, (N, K) for K times."""
    if fit.exposure.ndim == 1:
        return np.multiply.outer(fit.exposure, np.ones(np.shape(time)))
    found = at_times(fit.exposure, fit.times, time)
    if fit.next_period is None:
        return found
    later = np.multiply.outer(fit.next_period.exposure, np.ones(np.shape(time)))
    return np.where(np.asarray(time) > fit.times[-1], later, found)


def overdispersion(fit: FitRecord) -> str:
    """A warning if a Poisson fit's counts scatter clearly more than Poisson counts do."""
    if fit.dispersion or fit.settings.drift or not fit.settings.likelihood_entry.takes_counts:
        return ""
    fitted = fit.fitted
    ratio, sd = CountCells(fit.y[fitted]).pearson_ratio(fit.predict(fit.times)[fitted])
    if ratio < max(_LARGEST_POISSON_RATIO, 1 + 3 * sd):
        return ""
    return (
        f"These counts vary {ratio:.1f} times as much as the Poisson model allows, so its "
        "intervals are too narrow and some clusters may be noise. Use the negative binomial."
    )


def period_effects_at(fit: FitRecord, time: ArrayLike) -> Floats:
    matches = np.isclose(np.asarray(time, float)[..., None], fit.times, rtol=0, atol=1e-9)
    return np.asarray(matches @ fit.period_effects)


def explained_at(fit: FitRecord, time: ArrayLike) -> Floats:
    """What the covariates add to each area's level: (N,) for one time, (N, K) for K times."""
    centred = by_period(fit.covariates, len(fit.times)) - fit.common.covariate_means
    return at_times(centred @ fit.covariate_effects, fit.times, time)


def curve_of(fit: FitRecord, means: Sequence[Floats], time: ArrayLike) -> Floats:
    """The linear predictor without exposure, for these values of the areas' coefficients."""
    design = design_of(fit.settings.coefficients, fit.times, time)
    own = sum(map(np.multiply.outer, means, design))
    return np.asarray(own + period_effects_at(fit, time) + explained_at(fit, time))


def averaged(fit: FitRecord, coefficient: str) -> Floats:
    """A coefficient's posterior mean in each area, averaged over the particles by weight."""
    return np.asarray(fit.weights @ [particle.mean[coefficient] for particle in fit.particles])
