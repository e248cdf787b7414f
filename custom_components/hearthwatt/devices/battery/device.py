"""A home battery: its model, its reading, its overrides and its entities."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from typing import Literal

from homeassistant.core import callback
from homeassistant.helpers.entity import EntityDescription
from homeassistant.util import dt as dt_util

from ...engine.control.signals import FOLLOW, Command
from ...engine.explaining import Obstacle
from ...engine.kinds.battery.control import BatteryController, BatteryReading
from ...engine.kinds.battery.course import battery_course, seen_mode
from ...engine.kinds.battery.level import BelievedLevel
from ...engine.kinds.battery.model import INTENTS, Battery, DeepWear, Order, Taper
from ...engine.kinds.battery.steady import last_intents
from ...engine.plan import Intent, rounded
from ...engine.planning.peak_requests import Asked
from ...engine.savings.twin import TwinPart
from ...inputs.sensors import read_level
from ...inputs.stamps import moment
from ...problems import ProblemError
from ...profiles.schema import BatteryRecipe
from ...settings.home import Home
from ...storage.requests import Request
from ..base import Host
from ..case_part import CasePart, PastPart, PlanDraft, past_part_of
from ..driven import ManualEnd, When, resolve
from ..overrides import OVERRIDES, OverridableDevice
from ..plan_sensors import PLANNED_LEVEL, PLANNED_POWER, intent_sensor
from ..specs import PercentSpec, SelectSpec, TimeSpec
from .settings import BatterySettings

NO_OVERRIDE = "none"


@dataclass
class BatteryRecord:
    """What the user has set for the next override."""

    override_until: float = 0.0
    reserve_soc: float = 0.5


def battery_model(home: Home, battery: BatterySettings) -> Battery:
    """The battery as the planner takes it, at its lowest level."""

    def taper(percent: float, to_kw: float | None) -> Taper | None:
        return None if to_kw is None else Taper(from_soc=percent / 100, to_kw=to_kw)

    deep_wear: tuple[DeepWear, ...] = ()
    if battery.deep_wear_per_kwh is not None:
        deep_wear = (DeepWear(depth=battery.deep_percent / 100, wear_per_kwh=battery.deep_wear_per_kwh),)
    forced: tuple[Literal["charge", "export"], ...] = ("charge", "export")
    return Battery(
        capacity_kwh=battery.capacity_kwh,
        charge_kw=battery.charge_kw,
        discharge_kw=battery.discharge_kw,
        soc=max(battery.lowest_percent, battery.reserve_percent) / 100,
        soc_min=battery.lowest_percent / 100,
        soc_max=battery.highest_percent / 100,
        soc_reserve=battery.reserve_percent / 100,
        charge_efficiency=battery.charge_efficiency_percent / 100,
        discharge_efficiency=battery.discharge_efficiency_percent / 100,
        self_discharge_per_day=battery.self_discharge_percent / 100,
        charge_taper=taper(battery.charge_slows_percent, battery.charge_full_kw),
        discharge_taper=taper(battery.discharge_slows_percent, battery.discharge_empty_kw),
        wear_per_kwh=battery.wear_per_kwh,
        wear_by_depth=deep_wear,
        charge_from_grid=battery.charge_from_grid and battery.can(Intent.CHARGE),
        export_to_grid=battery.export_to_grid and battery.can(Intent.EXPORT),
        can_refuse_solar=battery.can(Intent.NO_CHARGE),
        can_cover_beside_car=_can_cover_beside_car(home, battery),
        fixed_power=tuple(
            name for name in forced if battery.can(Intent(name)) and not battery.sets_power(Intent(name))
        ),
    )


def _can_cover_beside_car(home: Home, battery: BatterySettings) -> bool:
    """That takes a forced power which follows the house, and so more writes than flash or a cloud allows."""
    if battery.binding is None or not any(device.is_shielded for device in home.devices.values()):
        return True
    is_alone = len(home.of_type(BatterySettings)) == 1
    is_measured = bool(battery.power_entity and home.grid.power_entity)
    is_volatile = battery.binding.recipe.storage == "volatile"
    return is_alone and is_measured and is_volatile and battery.sets_power(Intent.EXPORT)


class BatteryDevice(OverridableDevice[BatterySettings]):
    """A home battery."""

    record_type = BatteryRecord
    manual_end = ManualEnd.RESUME
    fallback = FOLLOW
    telling_intents = (Intent.FOLLOW, Intent.HOLD, Intent.NO_CHARGE)

    model: Battery

    def __init__(self, host: Host, key: str) -> None:
        super().__init__(host, key)
        self.record = host.records.record_of(key, BatteryRecord)
        self._level = BelievedLevel()
        self._level_source: object = None

    @callback
    def configure(self) -> None:
        """Make its model and its controller."""
        super().configure()
        battery = self.settings
        recipe = battery.binding.recipe if battery.binding else None
        self.model = battery_model(self.host.home, battery)
        self.controller = BatteryController(
            battery=self.model,
            phases=round(battery.phases),
            intents=frozenset(filter(battery.can, INTENTS)),
            no_charge_idles=isinstance(recipe, BatteryRecipe) and recipe.no_charge_idles,
        )

    def entities(self) -> Iterable[EntityDescription]:
        """With its plan and its override."""
        return (*super().entities(), *ENTITIES)

    @callback
    def read(self, now: datetime, problems: list[ProblemError]) -> BatteryReading:
        """Its power, and its level as far as that can be believed."""
        battery = self.settings
        power_kw = self.read_power(problems)
        shown = None
        try:
            shown = read_level(self.hass, battery)
        except ProblemError as problem:
            problems.append(problem)
        source = battery.soc_entity, battery.soc_unit, battery.capacity_kwh
        if shown and source != self._level_source:
            # What another sensor showed is no reason to doubt this one.
            self._level = BelievedLevel()
            self._level_source = source
        soc_per_hour = max(battery.charge_kw, battery.discharge_kw) / battery.capacity_kwh
        self._level = self._level.after(
            shown, now.timestamp(), soc_per_hour, (power_kw or 0) / battery.capacity_kwh
        )
        if (soc := self._level.soc(now.timestamp())) is None and shown is not None:
            problems.append(
                ProblemError("sensor_implausible", entity=battery.soc_entity, value=f"{shown:.0%}")
            )
        return BatteryReading(power_kw=power_kw, soc=soc, order=self._order(now.timestamp()))

    # The plan.

    async def async_prepare(self, now: datetime) -> list[ProblemError]:
        """Tell of a battery that is left to itself while another is driven."""
        is_left = self._is_mixed and (self.is_manual or not self.enabled)
        return [ProblemError("battery_not_driven", name=self.name)] if is_left else []

    def signature(self, now: float) -> object:
        """Its override, whether its level is known, and whether it is left to itself beside another."""
        return self._order(now), self.reading.soc is None, self._is_mixed, self._is_mixed and self.is_ours

    def case_part(self, now: float) -> CasePart:
        """A battery whose level is not known is left out."""
        order = self._order(now)
        moments = [order.until] if order else []
        if self.reading.soc is None:
            return CasePart.of(self.key, None, moments)
        key = self.key
        model = replace(self.model, soc=rounded(self.reading.soc), override=order)
        if self._is_mixed:
            # The battery that is left to itself would cover a forced charge, and soak up a forced export.
            model = replace(model, charge_from_grid=False, export_to_grid=False)
        is_ours = self.is_ours
        known_mode = self._known_mode
        power_kw = self.reading.power_kw

        def add_to(draft: PlanDraft) -> None:
            draft.devices[key] = replace(
                model, last_intents=last_intents(draft.last_plan, key, draft.timeline)
            )
            if not is_ours:
                mode = known_mode or seen_mode(model, power_kw, draft.meter_kw)
                draft.courses[key] = partial(battery_course, mode)
            if order and order.soc > model.soc and model.charge_from_grid:
                draft.asked[key] = Asked(without=replace(model, override=None), is_urgent=True)

        return CasePart(add_to=add_to, moments=moments)

    @property
    def _known_mode(self) -> Command | None:
        """Its mode while it is left to itself, where that is known before its sensors show it."""
        if (hindrance := self.hindrance) is None:
            return None
        if hindrance.why is Obstacle.MANUAL and hindrance.shown:
            return Command(hindrance.shown)
        return FOLLOW if self.falls_back(hindrance) else None

    def past_part(self, first: float, last: float, *, needs_routine: bool) -> PastPart:
        """It starts at its lowest level."""
        return past_part_of(self.key, self.model)

    def twin(self) -> TwinPart:
        """Its twin follows the house."""
        return TwinPart(battery=self.model, wear_per_kwh=self.settings.wear_per_kwh)

    @property
    def _is_mixed(self) -> bool:
        """Whether some of the home's batteries are driven, and some are left to themselves."""
        batteries = (device for device in self.host.devices.values() if isinstance(device, BatteryDevice))
        return len({battery.is_ours for battery in batteries}) > 1

    # Overrides.

    def _order(self, now: float) -> Order | None:
        if (override := self.override(now)) is None:
            return None
        return Order(until=moment(override.end or now), soc=override.soc or 0, hold=override.kind == "hold")

    async def async_override(
        self, kind: str, until: When | None = None, percent: float | None = None
    ) -> None:
        """Charge it to a level, hold it, or raise its reserve."""
        if kind == "charge" and self.enabled and not self.model.charge_from_grid:
            raise self.refusal("no_grid_charging")
        usual_soc = {"charge": 1.0, "reserve": self.record.reserve_soc}.get(kind)
        soc = usual_soc if percent is None or usual_soc is None else percent / 100
        await self.async_begin_override(kind, until, soc, self.record.override_until)

    async def async_ask(self, request: Request | None, replacing: Iterable[Request | None] = ()) -> None:
        """A raised reserve stays set for the next time."""
        if request and request.kind == "reserve" and request.soc is not None:
            self.record.reserve_soc = request.soc
        self.record.override_until = 0
        await super().async_ask(request, replacing)

    async def async_choose_override(self, option: str) -> None:
        """Begin an override with its usual level, or end it."""
        if option == NO_OVERRIDE:
            self.record.override_until = 0
            await self.async_cancel_kind(*OVERRIDES)
        else:
            await self.async_override(option)

    @property
    def override_until(self) -> datetime | None:
        """When the override ends, or when the next one is set to."""
        now = dt_util.utcnow().timestamp()
        override = self.override(now)
        end = override.end if override else self.record.override_until
        return moment(end) if end and end > now else None

    async def async_set_override_until(self, until: datetime) -> None:
        """Move the end of the override, or set that of the next one."""
        now = dt_util.utcnow()
        end = self.coming(resolve(until, now)).timestamp()
        if override := self.override(now.timestamp()):
            self.requests.add(replace(override, end=end), [override])
        else:
            self.record.override_until = end
        await self.async_act()

    async def async_set_reserve(self, percent: float) -> None:
        """Set the level of the raised reserve."""
        self.record.reserve_soc = percent / 100
        if (override := self.override(dt_util.utcnow().timestamp())) and override.kind == "reserve":
            self.requests.add(replace(override, soc=percent / 100), [override])
        await self.async_act()


def _override_option(battery: BatteryDevice) -> str:
    override = battery.override(dt_util.utcnow().timestamp())
    return override.kind if override else NO_OVERRIDE


ENTITIES = (
    intent_sensor(*INTENTS),
    PLANNED_POWER,
    PLANNED_LEVEL,
    SelectSpec[BatteryDevice](
        key="override",
        translation_key="override",
        options=[NO_OVERRIDE, *OVERRIDES],
        value_fn=_override_option,
        set_fn=BatteryDevice.async_choose_override,
    ),
    TimeSpec[BatteryDevice](
        key="override_until",
        translation_key="override_until",
        value_fn=lambda battery: battery.override_until,
        set_fn=BatteryDevice.async_set_override_until,
    ),
    PercentSpec[BatteryDevice](
        key="raised_reserve",
        translation_key="raised_reserve",
        value_fn=lambda battery: round(100 * battery.record.reserve_soc),
        set_fn=BatteryDevice.async_set_reserve,
    ),
)
