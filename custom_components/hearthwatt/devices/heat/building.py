"""A building: its model, what is learnt of it, and its entities."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import asdict, replace
from datetime import datetime
from typing import Any

from homeassistant.components.sensor import SensorDeviceClass
from homeassistant.const import EntityCategory
from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util
from pydantic import TypeAdapter

from ...engine.case import Case
from ...engine.forecast.building import Fit, Verdict, building_state
from ...engine.forecast.room_heat import COOLING_DAY_C
from ...engine.kinds.heat.control import SinkReading
from ...engine.kinds.heat.model.building import INTENTS, Building
from ...engine.kinds.heat.model.comfort import Period
from ...engine.kinds.heat.model.fabric import Fabric
from ...engine.plan import rounded
from ...engine.timeline import DAY, Floats
from ...problems import ProblemError
from ..case_part import PlanDraft
from ..plan_sensors import intent_sensor, rounded_if_known
from ..specs import SensorSpec
from .learning import Learnt
from .settings import BuildingSettings, can_cool
from .sink import SinkDevice

# Rooms whose thermostat is off may still call for heat against frost.
FROST_C = 10
# A thermostat that reads this much below the lowest temperature is believed before the thermometer.
OWN_READING_K = 3
ESTIMATED = "estimated"

_PERIODS = TypeAdapter(tuple[Period, ...])


class BuildingDevice(SinkDevice[BuildingSettings]):
    """The rooms of a home."""

    model: Building

    @callback
    def configure(self) -> None:
        """Its model is the estimate, for heating, until a fit is trusted."""
        super().configure()
        building = self.settings
        self.model = Building(
            **asdict(building.estimate),
            temperature_c=20,
            lowest_c=building.lowest_c,
            highest_c=building.highest_c,
            schedule=_PERIODS.validate_python([dict(row) for row in building.schedule]),
            flow_c=building.flow_c,
            discomfort_per_kh=building.discomfort_per_kh,
        )

    def entities(self) -> Iterable[EntityDescription]:
        """With what is known of its fabric."""
        return (*super().entities(), *ENTITIES)

    @property
    def bias_k(self) -> float:
        """How much warmer its thermostat reads than its thermometer."""
        return self.thermometer.bias_k

    @property
    def fit(self) -> Fit | None:
        """What has been learnt of its fabric."""
        return self.system.learnt.fits.get(self.key) if self.system.learnt else None

    @callback
    def read(self, now: datetime, problems: list[ProblemError]) -> SinkReading:
        """With the signs that it needs heat whatever the plan says."""
        reading = super().read(now, problems)
        lowest_c, _ = self.settings.span_c(cooling=False)
        return replace(
            reading,
            risks_frost=(reading.temperature_c or 0) < FROST_C,
            thermostat_reads_cold=(self.warmth.own_c or lowest_c) < lowest_c - OWN_READING_K,
        )

    def comfort_band(self, case: Case) -> tuple[Floats, Floats]:
        """The band that the plan was made for."""
        building = case.devices[self.key]
        assert isinstance(building, Building)
        return building.band_at(case.timeline.edges[1:] - 1, case.time_zone)

    def _builder(
        self, temperature_c: float, *, is_unsteered: bool
    ) -> Callable[[PlanDraft, Learnt], Building]:
        key = self.key
        settings = self.settings
        heated = replace(self.model, temperature_c=round(temperature_c, 2))
        told_to_cool = self.warmth.cooling
        may_cool = can_cool(self.host.home, key)
        set_c = None if self.warmth.set_c is None else round(self.warmth.set_c - self.bias_k, 1)

        def build(draft: PlanDraft, learnt: Learnt) -> Building:
            building = _with_learnt(heated, learnt, key, settings.estimate, temperature_c)
            if (may_cool and _is_hot_day(draft)) if told_to_cool is None else told_to_cool:
                lowest_c, highest_c = settings.span_c(cooling=True)
                building = replace(
                    building, cooling=True, lowest_c=lowest_c, highest_c=highest_c, schedule=()
                )
            if not is_unsteered:
                return building
            within_c = min(max(building.temperature_c, building.lowest_c), building.highest_c)
            held_c = within_c if set_c is None else set_c
            return replace(building, lowest_c=held_c, highest_c=held_c, schedule=())

        return build


def _is_hot_day(draft: PlanDraft) -> bool:
    if draft.forecasts.outdoor_c is None:
        return False
    start = draft.timeline.edges[0]
    return bool(
        draft.forecasts.outdoor_c[0] @ draft.timeline.hours_between(start, start + DAY) / 24 > COOLING_DAY_C
    )


def _with_learnt(
    building: Building, learnt: Learnt, key: str, estimate: Fabric, temperature_c: float
) -> Building:
    if (record := learnt.records.get(key)) is None:
        return building
    fit = learnt.fits.get(key)
    fabric = fit.fabric if fit else estimate
    state = building_state(fabric, record, learnt.until, dt_util.get_default_time_zone(), temperature_c)
    extra_kw = tuple(round(power_kw, 3) for power_kw in state["extra_kw_by_hour"]) if fit else None
    return replace(building, **asdict(fabric), mass_c=round(state["mass_c"], 2), extra_kw_by_hour=extra_kw)


def _model_attributes(building: BuildingDevice) -> dict[str, Any]:
    fit = building.fit
    fabric = fit.fabric if fit else building.settings.estimate
    errors = ("error_6h_k", "unchanged_6h_k", "error_24h_k", "unchanged_24h_k")
    return {
        "loss_w_per_k": round(1000 * fabric.loss_kw_per_k),
        "mass_kwh_per_k": rounded(fabric.capacity_kwh_per_k + fabric.mass_kwh_per_k, 1),
        "solar_m2": rounded(fabric.solar_m2, 1),
        "gains_w": round(1000 * fabric.gains_kw),
        "days": round(fit.days) if fit else None,
    } | {name: rounded_if_known(getattr(fit, name, None), 2) for name in errors}


ENTITIES = (
    intent_sensor(*INTENTS, translation_key="heat_intent"),
    SensorSpec[BuildingDevice](
        key="model",
        translation_key="model",
        device_class=SensorDeviceClass.ENUM,
        options=[ESTIMATED, *(verdict.value for verdict in Verdict)],
        entity_category=EntityCategory.DIAGNOSTIC,
        value_fn=lambda building: building.fit.verdict.value if building.fit else ESTIMATED,
        attributes_fn=_model_attributes,
    ),
)
