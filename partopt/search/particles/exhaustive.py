"""Maps so small that scoring every partition is quicker than searching, and certain."""

import numpy as np

from partopt.model.marginal import empty_solution, score
from partopt.model.partitions import components
from partopt.model.target import Partitions, Target
from partopt.numerics.arrays import Ints
from partopt.numerics.graph import Graph
from partopt.search.particles.ranking import best_combinations

# Eight areas have at most 4,140 partitions; nine have up to 21,147.
MOST_AREAS = 8


def connected_partitions(graph: Graph) -> list[Ints]:
    labellings: list[tuple[int, ...]] = [(0,)]
    for _ in range(1, graph.n_areas):
        labellings = [(*head, label) for head in labellings for label in range(max(head) + 2)]
    return [
        labels for labels in np.array(labellings) if (components(graph, labels) == labels).all()
    ]


def best_particles(target: Target, count: int) -> list[Partitions]:
    partitions, terms = connected_partitions(target.graph), []
    for side in target.sides:
        solution = empty_solution(side)
        terms.append(np.array([score(side, labels, solution) for labels in partitions]))
    picks = best_combinations(terms, target.noise, count)
    return [tuple(partitions[index] for index in pick) for pick in picks]
