"""From the engine's lists over the fitted areas to the records' named arrays over all areas."""

from collections.abc import Sequence

import numpy as np

from partopt.fitting.inputs import Inputs
from partopt.model.target import Partitions, Structure
from partopt.numerics.arrays import Floats, Ints


def named(structure: Structure, rows: Sequence[Floats]) -> dict[str, Floats]:
    return {one.name: row for one, row in zip(structure.coefficients, rows, strict=True)}


def values_on_map(
    inputs: Inputs, structure: Structure, rows: Sequence[Floats]
) -> dict[str, Floats]:
    return named(structure, [inputs.on_all_areas(row, np.nan) for row in rows])


def labels_on_map(inputs: Inputs, structure: Structure, partitions: Partitions) -> dict[str, Ints]:
    sides = structure.side_of
    return {name: inputs.on_all_areas(partitions[side], -1) for name, side in sides.items()}
