"""Missing Gaussian values as unknowns. Drawn with the rest, they make the data complete."""

from dataclasses import dataclass

import numpy as np

from partopt.numerics.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Gaps:
    areas: Ints  # those with a missing value
    y: Floats  # their rows, less the common terms
    design: Floats  # (C, T), with orthogonal rows
    first_squares: float  # their residual sum of squares, with each gap on the area's own curve

    def filled(
        self, theta: Floats, precision: float, random: np.random.Generator
    ) -> tuple[Floats, float]:
        """Draw the missing values given (areas, C) coefficients.

        Returns the (C, areas) least-squares estimates, and their residual sum of squares.
        """
        drawn = theta @ self.design + random.normal(size=self.y.shape) / np.sqrt(precision)
        y = np.where(np.isnan(self.y), drawn, self.y)
        m = y @ self.design.T / (self.design**2).sum(axis=1)
        return m.T, float(np.sum((y - m @ self.design) ** 2))
