"""The devices of heat as a case holds them, from their settings."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from dataclasses import asdict

from ...engine.forecast.fabric_estimate import estimate_fabric
from ...engine.kinds.heat.model.fabric import Fabric
from ...runtime.case import Document
from ...settings import (
    BoilerSettings,
    BuildingSettings,
    ChpSettings,
    CollectorSettings,
    HeaterSettings,
    HeatPumpSettings,
    Home,
    SourceSettings,
    TankSettings,
)

RATED_AIR_C = 7


def _picked(settings: object, *keys: str) -> Document:
    return {key: getattr(settings, key) for key in keys}


def estimate_of(building: BuildingSettings) -> Fabric:
    """What its householder's answers come to."""
    return estimate_fabric(
        building.floor_m2,
        building.insulation,
        building.construction,
        building.shape,
        building.yearly_heat_kwh,
    )


def describe_heating(
    home: Home, temperatures: Mapping[str, float], cooled: Collection[str] = ()
) -> dict[str, Document]:
    """By subentry id: the buildings and tanks that have a temperature, and all that heats."""
    documents = {}
    for key, temperature_c in temperatures.items():
        if key in home.buildings:
            documents[key] = _describe_building(home.buildings[key], temperature_c, cooling=key in cooled)
        else:
            documents[key] = _describe_tank(home.tanks[key], temperature_c)
    return documents | {key: _describe_source(each) for key, each in (home.sources | home.collectors).items()}


def _describe_building(building: BuildingSettings, temperature_c: float, *, cooling: bool) -> Document:
    """As estimated. The schedule is one for heating."""
    band = _picked(building, "lowest_c", "highest_c") | {"schedule": [dict(row) for row in building.schedule]}
    if cooling:
        band = {"lowest_c": building.cooled_lowest_c, "highest_c": building.cooled_highest_c, "schedule": []}
    return {
        "kind": "building",
        "temperature_c": round(temperature_c, 2),
        "cooling": cooling,
        **asdict(estimate_of(building)),
        **_picked(building, "flow_c", "discomfort_per_kh"),
        **band,
    }


def _describe_tank(tank: TankSettings, temperature_c: float) -> Document:
    """With the draw that was given."""
    keys = ("litres", "lowest_c", "highest_c", "draw_kwh_per_day", "loss_kwh_per_day", "ambient_c", "heats")
    return {"kind": "tank", "temperature_c": round(temperature_c, 2), **_picked(tank, *keys)}


def _describe_source(source: SourceSettings | CollectorSettings) -> Document:
    """`heats` still holds subentry ids."""
    document = _picked(source, "kind", "heats")
    if isinstance(source, CollectorSettings):
        efficiency = source.efficiency_percent / 100
        return document | _picked(source, "area_m2", "loss_w_per_m2_k") | {"efficiency": efficiency}
    if isinstance(source, HeaterSettings):
        return document | _picked(source, "max_kw", "min_on_minutes", "min_off_minutes")
    if isinstance(source, HeatPumpSettings):
        rated = {"source_c": RATED_AIR_C if source.source_c is None else source.source_c, "cop": source.cop}
        return {
            **document,
            **_picked(source, "heat_kw", "source_c", "hottest_c", "cooling_kw", "cooling_cop"),
            **_picked(source, "min_on_minutes", "min_off_minutes"),
            "min_heat_kw": source.heat_kw * (source.lowest_percent / 100),
            "ratings": [rated, *map(dict, source.ratings)],
        }
    assert isinstance(source, BoilerSettings | ChpSettings)
    document |= {
        "fuel_price": source.fuel_price / source.fuel_kwh_per_unit,
        "fuel_co2": source.fuel_co2,
        "efficiency": source.efficiency_percent / 100,
    }
    if isinstance(source, BoilerSettings):
        return document | _picked(source, "heat_kw")
    return {
        **document,
        **_picked(source, "max_kw", "min_kw", "heat_ratio", "min_heat_ratio", "ramp_kw_per_hour"),
        **_picked(source, "tariff_per_kwh", "may_dump_heat", "min_on_minutes", "min_off_minutes"),
        **_picked(source, "start_cost", "stop_cost", "start_loss_kwh", "stop_heat_kwh"),
    }


def connected(documents: dict[str, Document]) -> dict[str, Document]:
    """Without the links to devices that are missing, and without what is then joined to nothing."""
    while True:
        linked = {
            key: each
            | ({"heats": [to for to in each["heats"] if to in documents]} if "heats" in each else {})
            for key, each in documents.items()
        }
        served = {to for each in linked.values() for to in each.get("heats", ())}
        documents = {
            key: each
            for key, each in linked.items()
            if (key in served if "temperature_c" in each else each["heats"])
        }
        if len(documents) == len(linked):
            return documents
