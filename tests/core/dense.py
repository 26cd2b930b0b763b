"""The model from its definition, with dense matrices and none of the library's algebra."""

import itertools
import math

import numpy as np
from scipy.linalg import block_diag
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.special import gammaln


def pieces(adjacency, labels):
    labels = np.asarray(labels)
    inside = csr_array(adjacency * (labels[:, None] == labels))  # five times as quick as dense
    return connected_components(inside, directed=False)[1]


def covariance(adjacency, labels, rho, within, between):
    """The prior covariance of one coefficient, over σ²."""
    same = (labels[:, None] == labels).astype(float)
    inside = adjacency * same
    omega = rho * (np.diag(inside.sum(axis=1)) - inside) + (1 - rho) * np.eye(len(labels))
    return within * np.linalg.inv(omega) + between * same


def joint_covariance(adjacency, alpha_labels, beta_labels, hyper, rho):
    return block_diag(
        covariance(adjacency, alpha_labels, rho, hyper.a1, hyper.a2),
        covariance(adjacency, beta_labels, rho, hyper.b1, hyper.b2),
    )


def log_prior(adjacency, labels, prior="ewens", eta=1.0, kappa=1.5):
    sizes = np.unique(labels, return_counts=True)[1]
    if prior == "uniform":
        return 0.0
    if prior == "border":
        cut = np.triu(adjacency * (labels[:, None] != labels)).sum()
        return len(sizes) * math.log(eta) - kappa * cut
    normaliser = gammaln(eta + len(labels)) - gammaln(eta)
    return len(sizes) * math.log(eta) + gammaln(sizes).sum() - normaliser


def standardised(times):
    times = np.asarray(times, float)
    return (times - times.mean()) / times.std(ddof=1)


def design(n_areas, times):
    """From (α, β) to the flattened y."""
    x = standardised(times)[:, None]
    return np.hstack([np.kron(np.eye(n_areas), np.ones_like(x)), np.kron(np.eye(n_areas), x)])


def student(hyper, n_values, log_det, quadratic):
    a, b = hyper.nu_sigma / 2, hyper.nu_sigma * hyper.lambda_sigma / 2
    shape = a + n_values / 2
    constant = gammaln(shape) - gammaln(a) + a * math.log(b)
    return constant - shape * np.log(b + quadratic / 2) - log_det / 2


def log_likelihood(y, times, prior_covariance, hyper):
    """y is multivariate Student: all N·T values at once, without the 2π term."""
    matrix = design(len(y), times)
    marginal = np.eye(y.size) + matrix @ prior_covariance @ matrix.T
    quadratic = y.ravel() @ np.linalg.solve(marginal, y.ravel())
    return student(hyper, y.size, np.linalg.slogdet(marginal)[1], quadratic)


def posterior(y, times, prior_covariance):
    """The mean of (α, β), and their covariance over σ²."""
    matrix = design(len(y), times)
    spread = np.linalg.inv(np.linalg.inv(prior_covariance) + matrix.T @ matrix)
    return spread @ matrix.T @ y.ravel(), spread


def side_terms(adjacency, labels, m, t, rho, within, between):
    """D and Q of one coefficient, from the marginal covariance of its estimates."""
    marginal = np.diag(1 / t) + covariance(adjacency, labels, rho, within, between)
    return np.linalg.slogdet(marginal)[1] + np.log(t).sum(), m @ np.linalg.solve(marginal, m)


def all_partitions(adjacency):
    """Every partition into connected clusters, by choosing the first area's cluster in turn."""
    neighbours = [set(np.flatnonzero(row).tolist()) for row in adjacency]

    def connected(cluster):
        reached = {cluster[0]}
        for _ in cluster:
            reached |= set().union(*(neighbours[area] for area in reached)) & set(cluster)
        return len(reached) == len(cluster)

    def extend(rest, labels, label):
        if not rest:
            yield labels.copy()
        for size in range(len(rest)):
            for others in itertools.combinations(rest[1:], size):
                if connected(cluster := [rest[0], *others]):
                    labels[cluster] = label
                    yield from extend([a for a in rest if a not in cluster], labels, label + 1)

    return list(extend(list(range(len(adjacency))), np.zeros(len(adjacency), int), 0))


def top_scores(y, adjacency, hyper, count, rho=0.9, shared_partition=False, **prior):
    """The best log posteriors over every particle."""
    x, partitions = standardised(range(y.shape[1])), all_partitions(adjacency)
    level, trend = y.mean(axis=1), y @ x / (x @ x)
    rss = np.sum((y - level[:, None] - trend[:, None] * x) ** 2)
    ones = np.ones(len(y))
    sides = (
        (level, ones * len(x), hyper.a1, hyper.a2),
        (trend, ones * (x @ x), hyper.b1, hyper.b2),
    )
    a, b = (
        np.array([side_terms(adjacency, one, m, t, rho, c1, c2) for one in partitions])
        for m, t, c1, c2 in sides
    )
    priors = np.array([log_prior(adjacency, one, **prior) for one in partitions])
    if shared_partition:
        return np.sort(student(hyper, y.size, *(a + b + [0, rss]).T) + priors)[::-1][:count]
    best = np.empty(0)
    for row, row_prior in zip(a, priors, strict=True):
        scores = student(hyper, y.size, *(row + b + [0, rss]).T) + row_prior + priors
        best = np.sort(np.concatenate([best, scores]))[::-1][:count]
    return best


def local_neighbours(adjacency, labels):
    """The partitions one island, border or merge move away."""
    for area in range(len(labels)):
        for label in {-1, *labels[adjacency[area] > 0].tolist()} - {labels[area]}:
            yield pieces(adjacency, np.where(np.arange(len(labels)) == area, label, labels))
    for first, second in set(map(tuple, np.sort(labels[np.argwhere(adjacency)]).tolist())):
        if first != second:
            yield pieces(adjacency, np.where(labels == first, second, labels))
