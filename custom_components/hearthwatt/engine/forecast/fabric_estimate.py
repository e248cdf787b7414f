"""A first idea of a building, from what its householder knows. All numbers are our own rough figures."""

from __future__ import annotations

from typing import Literal

from ..kinds.heat.model.fabric import Fabric

Insulation = Literal["poor", "average", "good", "passive"]
Construction = Literal["light", "medium", "heavy"]
Shape = Literal["flat", "terraced", "semi_detached", "detached"]

# For each m² of floor. The loss through walls, roof and windows is that of a detached house.
SHELL_W_PER_K: dict[Insulation, float] = {"poor": 2.6, "average": 1.4, "good": 0.7, "passive": 0.35}
DRAUGHT_W_PER_K: dict[Insulation, float] = {"poor": 0.7, "average": 0.5, "good": 0.35, "passive": 0.1}
EXPOSED_SHARE: dict[Shape, float] = {"flat": 0.45, "terraced": 0.65, "semi_detached": 0.82, "detached": 1.0}
MASS_WH_PER_K: dict[Construction, float] = {"light": 35, "medium": 70, "heavy": 120}
# Air, furniture and the skin of the walls follow the thermometer within the hour.
ROOMS_WH_PER_K: dict[Construction, float] = {"light": 15, "medium": 20, "heavy": 25}
COUPLING_W_PER_K: dict[Construction, float] = {"light": 5, "medium": 7, "heavy": 9}
SOLAR_M2, GAINS_W = 0.03, 3.5

# How far and how long a central European year is colder than the point at which such a home needs heat.
KELVIN_HOURS: dict[Insulation, float] = {
    "poor": 65_000,
    "average": 58_000,
    "good": 48_000,
    "passive": 30_000,
}


def estimate_fabric(
    floor_m2: float,
    insulation: Insulation,
    construction: Construction,
    shape: Shape,
    yearly_heat_kwh: float | None = None,
) -> Fabric:
    """The yearly heat is that for the rooms alone, without hot water. If it is known, it sets the loss."""
    loss_w_per_k = floor_m2 * (SHELL_W_PER_K[insulation] * EXPOSED_SHARE[shape] + DRAUGHT_W_PER_K[insulation])
    return Fabric(
        loss_kw_per_k=yearly_heat_kwh / KELVIN_HOURS[insulation] if yearly_heat_kwh else loss_w_per_k / 1000,
        capacity_kwh_per_k=floor_m2 * ROOMS_WH_PER_K[construction] / 1000,
        mass_kwh_per_k=floor_m2 * MASS_WH_PER_K[construction] / 1000,
        coupling_kw_per_k=floor_m2 * COUPLING_W_PER_K[construction] / 1000,
        solar_m2=floor_m2 * SOLAR_M2,
        gains_kw=floor_m2 * GAINS_W / 1000,
    )
