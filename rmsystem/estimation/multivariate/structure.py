"""The forms that the shock's covariance and the noise may take, each as free parameters."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from rmsystem.core.arrays import Floats, Ints, ratio
from rmsystem.core.errors import unknown_name


class ShockForm(Protocol):
    def nearest(self, covariance: Floats) -> Floats:
        """The parameters that come closest to this covariance."""

    def root(self, parameters: Floats, products: int) -> Floats:
        """A square root of the covariance."""

    def slopes(self, parameters: Floats, by_root: Floats) -> Floats:
        """From slopes by the root to slopes by the parameters."""

    def scales(self, sd: Floats) -> Floats:
        """The parameters' natural units, given those of the products."""


class Free:
    """The entries of a Cholesky factor."""

    def nearest(self, covariance: Floats) -> Floats:
        root = np.linalg.cholesky(covariance + np.diag(1e-12 * covariance.diagonal() + 1e-200))
        return root[np.tril_indices(len(root))]

    def root(self, parameters: Floats, products: int) -> Floats:
        root = np.zeros((products, products))
        root[np.tril_indices(products)] = parameters
        return root

    def slopes(self, parameters: Floats, by_root: Floats) -> Floats:
        return by_root[np.tril_indices(len(by_root))]

    def scales(self, sd: Floats) -> Floats:
        return sd[np.tril_indices(len(sd))[0]]


class Equicorrelated:
    """A scale for each product, and an angle between the shocks' mean and the rest of them."""

    def nearest(self, covariance: Floats) -> Floats:
        n, sd = len(covariance), np.sqrt(covariance.diagonal())
        # Of the correlation matrix's trace n, this lies along the mean.
        along = np.clip(ratio(covariance, np.outer(sd, sd), np.eye(n)).sum() / n, 0, n)
        across = (n - along) / max(n - 1, 1)
        return np.append(sd * np.sqrt(along + across), np.arctan2(along**0.5, across**0.5))

    def root(self, parameters: Floats, products: int) -> Floats:
        return np.asarray(parameters[:-1, None] * _turned(parameters[-1], products))

    def slopes(self, parameters: Floats, by_root: Floats) -> Floats:
        scale, angle, n = parameters[:-1, None], parameters[-1], len(by_root)
        by_angle = (by_root * scale * _turned(angle + np.pi / 2, n)).sum()
        return np.append((by_root * _turned(angle, n)).sum(axis=1), by_angle)

    def scales(self, sd: Floats) -> Floats:
        return np.append(sd, 1 / np.sqrt(len(sd)))


def _turned(angle: float, n: int) -> Floats:
    return np.asarray(np.cos(angle) * (np.eye(n) - 1 / n) + np.sin(angle) / n)


class Diagonal:
    """A deviation for each product: periods are correlated, and products are not."""

    def nearest(self, covariance: Floats) -> Floats:
        return np.sqrt(covariance.diagonal())

    def root(self, parameters: Floats, products: int) -> Floats:
        return np.diag(parameters)

    def slopes(self, parameters: Floats, by_root: Floats) -> Floats:
        return by_root.diagonal()

    def scales(self, sd: Floats) -> Floats:
        return sd


class NoShock:
    def nearest(self, covariance: Floats) -> Floats:
        return np.zeros(0)

    def root(self, parameters: Floats, products: int) -> Floats:
        return np.zeros((products, 0))

    def slopes(self, parameters: Floats, by_root: Floats) -> Floats:
        return np.zeros(0)

    def scales(self, sd: Floats) -> Floats:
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
    shock: str = "free"
    noise: str = "equal"

    def __post_init__(self) -> None:
        for kind, name, valid in (("shock", self.shock, SHOCKS), ("noise", self.noise, NOISES)):
            if name not in valid:
                raise unknown_name(kind, str(name), valid)

    def nearest_root(self, covariance: Floats) -> Floats:
        form = SHOCKS[self.shock]
        return form.root(form.nearest(covariance), len(covariance))

    def noise_groups(self, products: int, periods: int) -> Ints:
        """By product and period: which variance it has."""
        shape = ((1, 1), (products, 1), (products, periods))[NOISES[self.noise]]
        return np.broadcast_to(np.arange(shape[0] * shape[1]).reshape(shape), (products, periods))

    def pool(self, squares: Floats, counts: Floats) -> Floats:
        """Variances by product and period, from sums of squares and their counts."""
        groups = self.noise_groups(*squares.shape)
        total, count = (np.bincount(groups.ravel(), part.ravel()) for part in (squares, counts))
        return ratio(total, count)[groups]
