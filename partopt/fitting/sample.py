"""The record of a sample from the posterior."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from partopt.fitting.particle import NamedMeans, NamedSds, Particle
from partopt.numerics.arrays import Bools, Floats, Ints

_AGREEING_CHAINS = 0.88  # the least overlap of their border chances
# Many small chances overlap poorly even when each is known to within this standard error.
_SMALL_ERROR = 0.1


@dataclass(frozen=True, eq=False)
class Sample(NamedMeans, NamedSds):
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
