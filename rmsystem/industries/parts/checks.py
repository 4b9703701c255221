"""Checks that several tables share. Each message starts with its key."""

from collections.abc import Collection, Hashable, Iterable, Sequence

from rmsystem.core.arrays import Floats
from rmsystem.core.errors import InputError, require, unknown_name
from rmsystem.core.network import Network


def check_distinct(key: str, rows: Iterable[Hashable], column: str = "") -> None:
    seen = set()
    for index, row in enumerate(rows):
        require(row not in seen, f"{key}.{index}{column and '.'}{column}: {row!r} comes twice")
        seen.add(row)


def check_known(key: str, name: str, names: Collection[str], kind: str = "name") -> None:
    if name not in names:
        raise InputError(f"{key}: {unknown_name(kind, name, names)!s:.300}")


def check_curve(key: str, curve: Sequence[float], bands: Sequence[int]) -> None:
    require(
        len(curve) == len(bands),
        f"{key}: needs {len(bands)} shares, one for each of booking_bands, and has {len(curve)}",
    )


def check_by_band(key: str, values: Sequence[float], bands: Sequence[int]) -> None:
    require(
        len(values) in (1, len(bands)),
        f"{key}: needs one number, or one for each of the {len(bands)} booking_bands",
    )


def check_band_starts(key: str, advance_purchase: int, bands: Sequence[int]) -> None:
    """Where customers choose, their options may change only between bands."""
    require(
        advance_purchase in (0, *bands[1:]),
        f"{key}.advance_purchase: must be 0, or one of booking_bands after the first",
    )


def check_fares(fares: Floats, network: Network) -> None:
    """Each key is bounded, but factors multiply. A solver would take tiny fares for 0."""
    by_product = fares.max(axis=0)
    fare, name = by_product.max(), network.products[by_product.argmax()].name
    require(
        fare == 0 or 1e-4 <= fare <= 1e12,
        f"fares: the dearest, of {name!r}, comes to {fare:.15g}, and must be from 0.0001 to 1e12; "
        "check its price and any fee, price_factor or price_season, or change the unit of money",
    )
