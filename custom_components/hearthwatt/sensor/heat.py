"""The sensors of buildings, tanks and heat sources."""

from __future__ import annotations

from typing import Any

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import EntityCategory, UnitOfTemperature

from ..const import BOILER, BUILDING, CHP, HEAT_PUMP, HEATER, SOLAR_THERMAL, TANK
from ..devices.heat.models import estimate_of
from ..engine.forecast.building import Fit, Verdict
from ..engine.kinds.heat.model import building, cycling, tank
from ..engine.plan import rounded
from ..entry import Runtime
from ..inputs.stamps import moment
from .live import CONTROL, LiveDescription
from .plan import GENERATION, POWER, PlanDescription, intent_sensor, power_sensor

ESTIMATED = "estimated"


def _fit(runtime: Runtime, key: str) -> Fit | None:
    learnt = runtime.coordinator.trackers.heat.learnt
    return learnt.fits.get(key) if learnt else None


def _model(runtime: Runtime, key: str) -> dict[str, Any]:
    fit = _fit(runtime, key)
    fabric = fit.fabric if fit else estimate_of(runtime.coordinator.home.buildings[key])
    errors = ("error_6h_k", "unchanged_6h_k", "error_24h_k", "unchanged_24h_k")
    return {
        "loss_w_per_k": round(1000 * fabric.loss_kw_per_k),
        "mass_kwh_per_k": rounded(fabric.capacity_kwh_per_k + fabric.mass_kwh_per_k, 1),
        "solar_m2": rounded(fabric.solar_m2, 1),
        "gains_w": round(1000 * fabric.gains_kw),
        "days": round(fit.days) if fit else None,
    } | {name: None if (value := getattr(fit, name, None)) is None else rounded(value, 2) for name in errors}


def _draw(runtime: Runtime, key: str) -> tuple[float, ...] | None:
    learnt = runtime.coordinator.trackers.heat.learnt
    return learnt.draws_kwh.get(key) if learnt else None


TEMPERATURE = PlanDescription(
    key="planned_temperature",
    translation_key="planned_temperature",
    device_class=SensorDeviceClass.TEMPERATURE,
    native_unit_of_measurement=UnitOfTemperature.CELSIUS,
    suggested_display_precision=1,
    value_fn=lambda now, name: rounded(now.plan.devices[name].temperature_c[now.step], 1),
)
HEAT = power_sensor("planned_heat", lambda now, name: now.plan.devices[name].heat_kw[now.step])
RUNS = intent_sensor(*cycling.INTENTS, translation_key="source_intent")
MODEL = LiveDescription(
    key="model",
    translation_key="model",
    device_class=SensorDeviceClass.ENUM,
    options=[ESTIMATED, *(verdict.value for verdict in Verdict)],
    entity_category=EntityCategory.DIAGNOSTIC,
    value_fn=lambda runtime, key: fit.verdict.value if (fit := _fit(runtime, key)) else ESTIMATED,
    attributes_fn=_model,
)
HYGIENE = LiveDescription(
    key="hygiene_due",
    translation_key="hygiene_due",
    device_class=SensorDeviceClass.TIMESTAMP,
    # To the hour, since it moves for as long as the tank is hot.
    value_fn=lambda runtime, key: (
        moment(due // 3600 * 3600) if (due := runtime.coordinator.trackers.heat.hygiene[key].due) else None
    ),
)
DRAW = LiveDescription(
    key="daily_draw",
    translation_key="daily_draw",
    native_unit_of_measurement="kWh",
    entity_category=EntityCategory.DIAGNOSTIC,
    value_fn=lambda runtime, key: rounded(
        sum(_draw(runtime, key) or [runtime.coordinator.home.tanks[key].draw_kwh_per_day]), 1
    ),
    attributes_fn=lambda runtime, key: {"learnt": _draw(runtime, key) is not None},
)

BY_KIND: dict[str, tuple[tuple[PlanDescription, ...], tuple[LiveDescription, ...]]] = {
    BUILDING: (
        (intent_sensor(*building.INTENTS, translation_key="heat_intent"), TEMPERATURE),
        (*CONTROL, MODEL),
    ),
    TANK: (
        (intent_sensor(*tank.INTENTS, translation_key="heat_intent"), TEMPERATURE),
        (*CONTROL, HYGIENE, DRAW),
    ),
    HEAT_PUMP: ((RUNS, POWER, HEAT), CONTROL),
    HEATER: ((RUNS, POWER), CONTROL),
    BOILER: ((RUNS, HEAT), CONTROL),
    CHP: ((RUNS, GENERATION, HEAT), CONTROL),
    SOLAR_THERMAL: ((HEAT,), ()),
}
