"""The record of a fit, and its curve at any time."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from partopt.fitting.diagnostics import Diagnostics
from partopt.fitting.inputs import Inputs, by_period
from partopt.fitting.particle import Particle
from partopt.fitting.presets import Preset
from partopt.fitting.sample import Sample
from partopt.fitting.settings import Settings
from partopt.fitting.stage_store import StagesInMemory, StageStore
from partopt.formatting import counted
from partopt.model.cells import CountCells
from partopt.model.coefficients import design_of
from partopt.model.lines import MIN_PERIODS, scaled
from partopt.model.types import CommonTerms, Hyper
from partopt.numerics.arrays import Bools, Floats, Ints

_LARGEST_POISSON_RATIO = 1.15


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
