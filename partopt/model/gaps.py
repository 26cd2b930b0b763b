"""Makes the sampler exact for Gaussian areas whose data tie their coefficients together.

Such an area has a full information block I. With a diagonal D for which D − I = RRᵀ, the extra
values z ~ Normal(Rᵀθ, σ²) leave the posterior as it is, and bring the information to D. Given
them, the coefficients are independent, as they are for complete data.
"""

from dataclasses import dataclass

import numpy as np

from partopt.numerics.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Gaps:
    areas: Ints
    own: Floats  # (n, C) least-squares estimates
    diagonal: Floats  # (n, C) D
    root: Floats  # (n, C, C) R
    first_squares: float  # the areas' residual sum of squares

    @classmethod
    def of(cls, areas: Ints, own: Floats, information: Floats, squares: float) -> "Gaps":
        """For (C, n) estimates and (C, C, n) information. D is a multiple of I's diagonal."""
        sizes = np.sqrt(information.diagonal())
        values, axes = np.linalg.eigh(information.T / (sizes[:, None] * sizes[..., None]))
        root = sizes[..., None] * axes * np.sqrt(values[:, -1:] - values)[:, None]
        return cls(areas, own.T, values[:, -1:] * sizes**2, root, squares)

    def filled(
        self, theta: Floats, precision: float, random: np.random.Generator
    ) -> tuple[Floats, float]:
        """Draw the extra values given (n, C) coefficients.

        Returns the (C, n) least-squares estimates, and their residual sum of squares.
        """
        errors = np.einsum("ncd,nc->nd", self.root, theta - self.own)
        errors += random.normal(size=errors.shape) / np.sqrt(precision)
        shift = np.einsum("ncd,nd->nc", self.root, errors) / self.diagonal
        added = np.sum(errors**2) - np.sum(self.diagonal * shift**2)
        return (self.own + shift).T, self.first_squares + float(added)
