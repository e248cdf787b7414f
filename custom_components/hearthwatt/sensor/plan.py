"""The running step of the plan, as sensors. Series come from the action, and stay out of the recorder."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any

from homeassistant.components.sensor import (
    SensorDeviceClass,
    SensorEntity,
    SensorEntityDescription,
    SensorStateClass,
)
from homeassistant.const import PERCENTAGE, EntityCategory, UnitOfEnergy, UnitOfPower, UnitOfTemperature
from homeassistant.util import dt as dt_util

from ..engine.control.signals import Now
from ..engine.forecast.accuracy import Accuracy
from ..engine.kinds.appliance import model as appliance
from ..engine.kinds.battery import model as battery
from ..engine.kinds.car import model as car
from ..engine.plan import Intent, rounded
from ..engine.timeline import DAY
from ..entity import HearthwattEntity
from ..entry import HearthwattEntry
from ..inputs.stamps import moment

type Value = Callable[[Now, str], float | str | None]
"""Reads a value from the running step, for the device of that name."""


@dataclass(frozen=True, kw_only=True)
class PlanDescription(SensorEntityDescription):
    """A value of the plan. A unit of money has `{currency}` in it."""

    value_fn: Value


@dataclass(frozen=True, kw_only=True)
class ErrorDescription(SensorEntityDescription):
    """How wrong a forecast has lately been, for the subentry of that id."""

    value_fn: Callable[[Accuracy, str], float | None]
    entity_category: EntityCategory = EntityCategory.DIAGNOSTIC
    state_class: SensorStateClass = SensorStateClass.MEASUREMENT
    suggested_display_precision: int = 2


def power_sensor(key: str, value_fn: Value) -> PlanDescription:
    """A power of the running step."""
    return PlanDescription(
        key=key,
        translation_key=key,
        device_class=SensorDeviceClass.POWER,
        native_unit_of_measurement=UnitOfPower.KILO_WATT,
        suggested_display_precision=2,
        value_fn=value_fn,
    )


def _price(key: str, value_fn: Value) -> PlanDescription:
    return PlanDescription(
        key=key,
        translation_key=key,
        state_class=SensorStateClass.MEASUREMENT,
        native_unit_of_measurement="{currency}/kWh",
        suggested_display_precision=3,
        value_fn=value_fn,
    )


def intent_sensor(*intents: Intent, translation_key: str = "intent") -> PlanDescription:
    """What a device should be doing in the running step."""
    return PlanDescription(
        key="intent",
        translation_key=translation_key,
        device_class=SensorDeviceClass.ENUM,
        options=[intent.value for intent in intents],
        value_fn=lambda now, name: now.plan.devices[name].intents[now.step].value,
    )


def _device_kw(now: Now, name: str) -> float:
    return float(now.plan.devices[name].power_kw[now.step])


def _level(now: Now, name: str) -> float:
    levels = now.plan.devices[name].soc
    assert levels is not None
    return rounded(100 * levels[now.step], 1)


def _day_cost(now: Now, _: str) -> float:
    timeline = now.plan.timeline
    start = timeline.edges[now.step]
    return float(now.plan.step_cost @ (timeline.hours_between(start, start + DAY) / timeline.hours))


CO2 = PlanDescription(
    key="planned_co2",
    translation_key="planned_co2",
    native_unit_of_measurement="kg",
    suggested_display_precision=1,
    value_fn=lambda now, _: now.plan.co2_kg,
)
HOME = (
    _price("buy_price", lambda now, _: now.case.grid.buy[now.step]),
    _price("sell_price", lambda now, _: now.case.grid.sell[now.step]),
    power_sensor("planned_grid_power", lambda now, _: now.plan.grid_kw[now.step]),
    PlanDescription(
        key="planned_cost",
        translation_key="planned_cost",
        device_class=SensorDeviceClass.MONETARY,
        native_unit_of_measurement="{currency}",
        suggested_display_precision=2,
        value_fn=_day_cost,
    ),
)
POWER = power_sensor("planned_power", _device_kw)
LEVEL = PlanDescription(
    key="planned_level",
    translation_key="planned_level",
    native_unit_of_measurement=PERCENTAGE,
    suggested_display_precision=0,
    value_fn=_level,
)
BATTERY = (intent_sensor(*battery.INTENTS), POWER, LEVEL)
CAR = (
    intent_sensor(*car.INTENTS, translation_key="car_intent"),
    POWER,
    LEVEL,
    PlanDescription(
        key="missing_energy",
        translation_key="missing_energy",
        device_class=SensorDeviceClass.ENERGY_STORAGE,
        native_unit_of_measurement=UnitOfEnergy.KILO_WATT_HOUR,
        suggested_display_precision=1,
        value_fn=lambda now, name: rounded(now.plan.devices[name].missing_kwh, 1),
    ),
)
APPLIANCE = (intent_sensor(*appliance.INTENTS, translation_key="appliance_intent"), POWER)
GENERATION = power_sensor("planned_power", lambda now, name: -_device_kw(now, name))
SOLAR = (intent_sensor(Intent.PRODUCE, Intent.LIMIT), GENERATION)
INVERTER = (
    power_sensor(
        "planned_power",
        lambda now, name: -sum(_device_kw(now, each) for each in now.case.inverters[name].devices),
    ),
)
LOAD_ERROR = ErrorDescription(
    key="load_forecast_error",
    translation_key="load_forecast_error",
    device_class=SensorDeviceClass.POWER,
    native_unit_of_measurement=UnitOfPower.KILO_WATT,
    value_fn=lambda accuracy, _: accuracy.load_kw,
)
SOLAR_ERROR = replace(
    LOAD_ERROR,
    key="forecast_error",
    translation_key="forecast_error",
    value_fn=lambda accuracy, key: accuracy.solar_kw.get(key),
)
PRICE_ERROR = ErrorDescription(
    key="price_forecast_error",
    translation_key="price_forecast_error",
    native_unit_of_measurement="{currency}/kWh",
    suggested_display_precision=3,
    value_fn=lambda accuracy, _: accuracy.buy,
)
TEMPERATURE_ERROR = ErrorDescription(
    key="temperature_forecast_error",
    translation_key="temperature_forecast_error",
    device_class=SensorDeviceClass.TEMPERATURE_DELTA,
    native_unit_of_measurement=UnitOfTemperature.CELSIUS,
    suggested_display_precision=1,
    value_fn=lambda accuracy, _: accuracy.outdoor_c,
)
STATUS = SensorEntityDescription(
    key="status",
    translation_key="status",
    device_class=SensorDeviceClass.ENUM,
    options=["starting", "ok", "degraded", "stale", "no_plan"],
)


class ValueSensor(HearthwattEntity, SensorEntity):
    """A value of the home, or of one of its subentries."""

    def __init__(
        self, entry: HearthwattEntry, description: SensorEntityDescription, subentry_id: str | None = None
    ) -> None:
        super().__init__(entry, description, subentry_id)
        self._subentry_id = subentry_id or ""

    @property
    def attribution(self) -> str | None:
        """The credit that the source of its value asks for."""
        prices, carbon = self.coordinator.prices.credit, self.coordinator.carbon.credit
        return {"buy_price": prices, "sell_price": prices, "planned_co2": carbon}.get(
            self.entity_description.key
        )


class ErrorSensor(ValueSensor):
    """Unknown until some hours can be compared."""

    entity_description: ErrorDescription

    @property
    def native_value(self) -> float | None:
        """The mean error."""
        value = self.entity_description.value_fn(self.coordinator.accuracy, self._subentry_id)
        return None if value is None else rounded(value, 4)


class PlanSensor(ValueSensor):
    """Unknown while there is no plan, or while its device is not in it."""

    entity_description: PlanDescription
    _unrecorded_attributes = frozenset({"reason", "until"})

    @property
    def native_value(self) -> float | str | None:
        """The value in the running step."""
        now, device = self.coordinator.now(), self.coordinator.home.names.get(self._subentry_id)
        if now is None or device not in (None, *now.case.devices, *now.case.inverters):
            return None
        value = self.entity_description.value_fn(now, device or "")
        return value if value is None or isinstance(value, str) else rounded(value, 5)

    @property
    def extra_state_attributes(self) -> dict[str, Any] | None:
        """An intent says why, and for how long."""
        if self.entity_description.key != "intent":
            return None
        stretch = self.coordinator.stretch(self._subentry_id)
        return {
            "reason": stretch and self.coordinator.words(stretch.reason),
            "until": stretch and moment(stretch.end),
        }


class StatusSensor(HearthwattEntity, SensorEntity):
    """Whether there is a plan, and what is amiss."""

    _unrecorded_attributes = frozenset({"planned_at", "problems", "warnings", "price_events"})

    @property
    def native_value(self) -> str:
        """The status."""
        return self.coordinator.status

    @property
    def extra_state_attributes(self) -> dict[str, Any]:
        """When the plan was made, and the messages."""
        outcome = self.coordinator.data
        return {
            "planned_at": outcome.planned.made_at if outcome.planned else None,
            "problems": [str(problem) for problem in outcome.problems],
            "price_events": [
                asdict(each) | {"start": moment(each.start), "end": moment(each.end)}
                for each in self.coordinator.trackers.ledger.records.events
                if each.end > dt_util.utcnow().timestamp()
            ],
            "warnings": list(map(str, now.plan.warnings)) if (now := self.coordinator.now()) else [],
        }
