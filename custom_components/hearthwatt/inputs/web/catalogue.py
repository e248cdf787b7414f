"""The services and areas to choose from. Only what is listed here goes into an address."""

from __future__ import annotations

from . import awattar, energy_charts, neso, nordic, octopus
from .service import Service

PRICE_AREAS: dict[str, tuple[str, ...]] = {
    "energy_charts": energy_charts.ZONES,
    "awattar": awattar.COUNTRIES,
    "octopus": octopus.REGIONS,
    "nordic": nordic.AREAS,
}
CARBON_AREAS: dict[str, tuple[str, ...]] = {"energy_charts": energy_charts.COUNTRIES, "neso": neso.AREAS}


def price_service(source: str, area: str, product: str = "") -> Service:
    """Prices per kWh in the currency's main unit: bare spot, or with VAT for a product of Octopus."""
    _check(PRICE_AREAS, source, area)
    if source == "octopus":
        return octopus.prices(area, product)
    return {"energy_charts": energy_charts.prices, "awattar": awattar.prices, "nordic": nordic.prices}[
        source
    ](area)


def carbon_service(source: str, area: str) -> Service:
    """Carbon intensity in kg/kWh."""
    _check(CARBON_AREAS, source, area)
    return neso.carbon(area) if source == "neso" else energy_charts.carbon(area)


def _check(areas: dict[str, tuple[str, ...]], source: str, area: str) -> None:
    if area not in areas.get(source, ()):
        raise ValueError(f"{source!r} has no area {area!r}")
