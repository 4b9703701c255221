"""The forms that the shock's covariance and the noise may take, and their parameters."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.errors import unknown_name


class ShockForm(Protocol):
    """A family of covariance matrices for the shock, described by a vector of parameters."""

    def nearest(self, covariance: Floats) -> Floats:
        """Return the parameters that come closest to this covariance."""

    def root(self, parameters: Floats, products: int) -> Floats:
        """Return a matrix R such that R @ R.T is the covariance."""

    def slopes(self, parameters: Floats, by_root: Floats) -> Floats:
        """Convert a gradient with respect to the root into one with respect to the parameters."""

    def scales(self, sd: Floats) -> Floats:
        """Return each parameter's natural scale, given the products' standard deviations."""


class Free:
    """An unrestricted covariance, whose parameters are the entries of its Cholesky factor."""

    def nearest(self, covariance: Floats) -> Floats:
        """Return the Cholesky factor's entries, with a tiny ridge in case of singularity."""
        root = np.linalg.cholesky(covariance + np.diag(1e-12 * covariance.diagonal() + 1e-200))
        return root[np.tril_indices(len(root))]

    def root(self, parameters: Floats, products: int) -> Floats:
        """Arrange the parameters as a lower triangular matrix."""
        root = np.zeros((products, products))
        root[np.tril_indices(products)] = parameters
        return root

    def slopes(self, parameters: Floats, by_root: Floats) -> Floats:
        """Return the lower triangle of the gradient."""
        return by_root[np.tril_indices(len(by_root))]

    def scales(self, sd: Floats) -> Floats:
        """Give each entry the standard deviation of its row's product."""
        return sd[np.tril_indices(len(sd))[0]]


class Equicorrelated:
    """A covariance with the same correlation between every pair of products.

    The parameters are a scale for each product, and an angle that divides the variance between the
    mean of the products' shocks and their deviations from that mean.
    """

    def nearest(self, covariance: Floats) -> Floats:
        """Return the scales and angle that match the variances and the mean correlation."""
        n, sd = len(covariance), np.sqrt(covariance.diagonal())
        # This is the part of the correlation matrix's trace, n, in the direction of the mean.
        along = np.clip(ratio(covariance, np.outer(sd, sd), np.eye(n)).sum() / n, 0, n)
        across = (n - along) / max(n - 1, 1)
        return np.append(sd * np.sqrt(along + across), np.arctan2(along**0.5, across**0.5))

    def root(self, parameters: Floats, products: int) -> Floats:
        """Return the root for the angle, with each row multiplied by its product's scale."""
        return np.asarray(parameters[:-1, None] * _turned(parameters[-1], products))

    def slopes(self, parameters: Floats, by_root: Floats) -> Floats:
        """Return the gradient with respect to the scales and then the angle."""
        scale, angle, n = parameters[:-1, None], parameters[-1], len(by_root)
        by_angle = (by_root * scale * _turned(angle + np.pi / 2, n)).sum()
        return np.append((by_root * _turned(angle, n)).sum(axis=1), by_angle)

    def scales(self, sd: Floats) -> Floats:
        """Return the standard deviations, followed by 1 / sqrt(products) for the angle."""
        return np.append(sd, 1 / np.sqrt(len(sd)))


def _turned(angle: float, n: int) -> Floats:
    return np.asarray(np.cos(angle) * (np.eye(n) - 1 / n) + np.sin(angle) / n)


class Diagonal:
    """Independent shocks for the products, so that demand is correlated only across periods."""

    def nearest(self, covariance: Floats) -> Floats:
        """Return each product's standard deviation."""
        return np.sqrt(covariance.diagonal())

    def root(self, parameters: Floats, products: int) -> Floats:
        """Return the diagonal matrix of standard deviations."""
        return np.diag(parameters)

    def slopes(self, parameters: Floats, by_root: Floats) -> Floats:
        """Return the diagonal of the gradient."""
        return by_root.diagonal()

    def scales(self, sd: Floats) -> Floats:
        """Return the standard deviations unchanged."""
        return sd


class NoShock:
    """A model with no shock, in which all cells are independent."""

    def nearest(self, covariance: Floats) -> Floats:
        """Return an empty vector of parameters."""
        return np.zeros(0)

    def root(self, parameters: Floats, products: int) -> Floats:
        """Return a root with no columns."""
        return np.zeros((products, 0))

    def slopes(self, parameters: Floats, by_root: Floats) -> Floats:
        """Return an empty gradient."""
        return np.zeros(0)

    def scales(self, sd: Floats) -> Floats:
        """Return an empty vector of scales."""
        return np.zeros(0)


SHOCKS: dict[str, ShockForm] = {
    "free": Free(),
    "equicorrelated": Equicorrelated(),
    "diagonal": Diagonal(),
    "none": NoShock(),
}
NOISES = {"equal": 0, "product": 1, "cell": 2}  # along how many axes the variance differs


@dataclass(frozen=True)
class Structure:
    """The forms of the shock's covariance and of the noise, as keys of `SHOCKS` and `NOISES`."""

    shock: str = "free"
    noise: str = "equal"

    def __post_init__(self) -> None:
        for kind, name, valid in (("shock", self.shock, SHOCKS), ("noise", self.noise, NOISES)):
            if name not in valid:
                raise unknown_name(kind, str(name), valid)

    def nearest_root(self, covariance: Floats) -> Floats:
        """Return a root of the covariance of this form that is closest to the given one."""
        form = SHOCKS[self.shock]
        return form.root(form.nearest(covariance), len(covariance))

    def noise_groups(self, products: int, periods: int) -> Ints:
        """Return the index of the noise variance that each product and period uses."""
        shape = ((1, 1), (products, 1), (products, periods))[NOISES[self.noise]]
        return np.broadcast_to(np.arange(shape[0] * shape[1]).reshape(shape), (products, periods))

    def pool(self, squares: Floats, counts: Floats) -> Floats:
        """Return variances by product and period, pooling the squares within each noise group."""
        groups = self.noise_groups(*squares.shape)
        total, count = (np.bincount(groups.ravel(), part.ravel()) for part in (squares, counts))
        return ratio(total, count)[groups]
