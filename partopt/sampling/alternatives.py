"""A few draws that stand for all of them, after WASABI (Balocchi and Wade, arXiv:2506.16295).

The draws are grouped as in k-means, with the variation of information as the distance. A group's
centre is its medoid, which is a draw itself and so has connected clusters.
"""

from collections.abc import Sequence

import numpy as np

from partopt.numerics.arrays import Floats, Ints
from partopt.numerics.kernels import kernel
from partopt.search.workers import Workers

MOST_ALTERNATIVES = 5
# The elbow: another group must take this share off the distance that one group leaves. A second
# needs less, as one alone shows nothing. Finer groups than these differ from seed to seed.
_LEAST_GAIN, _LEAST_GAIN_OF_SECOND = 0.1, 0.05
_ROWS_AT_ONCE = 20


@kernel
def _joint_terms(
    draws: Ints, row: int, order: Ints, n_log_n: Floats, counts: Ints, out: Floats
) -> None:
    """Σ n·log n over the overlaps of one draw's clusters with those of each draw up to it."""
    own = draws[row]
    for other in range(row + 1):
        labels, total, first = draws[other], 0.0, 0
        for k in range(len(order)):
            counts[np.uint64(labels[np.uint64(order[k])])] += 1
            if k + 1 == len(order) or own[np.uint64(order[k + 1])] != own[np.uint64(order[k])]:
                for earlier in range(first, k + 1):
                    label = np.uint64(labels[np.uint64(order[earlier])])
                    total += n_log_n[np.uint64(counts[label])]
                    counts[label] = 0
                first = k + 1
        out[other] = total


def variation_of_information(draws: Ints, workers: Workers) -> Floats:
    """(D, D) in bits, between the rows of (D, N) labels."""
    n_draws, n_areas = draws.shape
    sizes = np.arange(n_areas + 1)
    n_log_n, joint = sizes * np.log2(sizes.clip(1)), np.zeros((n_draws, n_draws))

    def fill(first: int) -> None:
        workers.checkpoint()
        counts = np.zeros(n_areas, np.int64)
        for row in range(first, min(first + _ROWS_AT_ONCE, n_draws)):
            _joint_terms(draws, row, np.argsort(draws[row]), n_log_n, counts, joint[row])

    workers.map(fill, range(0, n_draws, _ROWS_AT_ONCE))
    own, joint = joint.diagonal(), np.maximum(joint, joint.T)
    return np.asarray((own[:, None] + own - 2 * joint).round(6).clip(0) / n_areas)


def representatives(draws: Sequence[Ints], workers: Workers) -> tuple[Ints, Floats]:
    """The medoids among each side's (D, N) draws, and their groups' shares, heaviest first."""
    distances = np.sum([variation_of_information(side, workers) for side in draws], axis=0)
    medoids = _improved(distances, [])
    alone = cost = distances[medoids].min(axis=0).mean()
    while len(medoids) < MOST_ALTERNATIVES:
        more = _improved(distances, medoids)
        lower = distances[more].min(axis=0).mean()
        if not cost - lower > alone * (_LEAST_GAIN if len(more) > 2 else _LEAST_GAIN_OF_SECOND):
            break
        medoids, cost = more, lower
    shares = np.bincount(distances[medoids].argmin(axis=0)) / len(distances)
    order = np.argsort(-shares, kind="stable")
    return np.array(medoids)[order], shares[order]


def _improved(distances: Floats, medoids: list[int]) -> list[int]:
    """Add the best medoid, then replace each in turn by the best until none changes."""

    def best_beside(others: list[int]) -> int:
        nearest = distances[others].min(axis=0, initial=np.inf)
        return int(np.minimum(distances, nearest).sum(axis=1).argmin())

    chosen = [*medoids, best_beside(medoids)]
    for _ in range(20):
        before = list(chosen)
        for k in range(len(chosen)):
            chosen[k] = best_beside(chosen[:k] + chosen[k + 1 :])
        if chosen == before:
            break
    return chosen
