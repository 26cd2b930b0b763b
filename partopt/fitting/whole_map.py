"""Between the engine's lists over the fitted areas and the records' named arrays over all areas."""

from collections.abc import Sequence

import numpy as np

from partopt.fitting.inputs import Inputs
from partopt.fitting.particle import ClusteredMeans
from partopt.model.target import Partitions, Structure
from partopt.numerics.arrays import Floats, Ints


def named(structure: Structure, rows: Sequence[Floats]) -> dict[str, Floats]:
    return {one.name: row for one, row in zip(structure.coefficients, rows, strict=True)}


def values_on_map(
    inputs: Inputs, structure: Structure, rows: Sequence[Floats]
) -> dict[str, Floats]:
    return named(structure, [inputs.on_all_areas(row) for row in rows])


def labels_on_map(inputs: Inputs, structure: Structure, partitions: Partitions) -> dict[str, Ints]:
    sides = structure.side_of
    return {name: inputs.on_all_areas(partitions[side], -1) for name, side in sides.items()}


def partitions_of(inputs: Inputs, structure: Structure, particle: ClusteredMeans) -> Partitions:
    by_side = {side: name for name, side in structure.side_of.items()}
    return tuple(particle.labels[name][inputs.fitted] for name in by_side.values())


def coefficients_of(inputs: Inputs, structure: Structure, particle: ClusteredMeans) -> Floats:
    """(C, n) posterior means."""
    return np.array([particle.mean[one.name][inputs.fitted] for one in structure.coefficients])
