"""One pair of partitions, with the posterior given it, as a plain record."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from partopt.numerics.arrays import Floats, Ints


class NamedMeans:
    mean: Mapping[str, Floats]

    @property
    def alpha(self) -> Floats:
        return self.mean["level"]

    @property
    def beta(self) -> Floats:
        return self.mean["trend"]


class NamedSds:
    sd: Mapping[str, Floats]

    @property
    def alpha_sd(self) -> Floats:
        return self.sd["level"]

    @property
    def beta_sd(self) -> Floats:
        return self.sd["trend"]


@dataclass(frozen=True, eq=False)
class ClusteredMeans(NamedMeans):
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
class Particle(ClusteredMeans, NamedSds):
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
