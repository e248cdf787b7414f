"""What people and automations can ask of a device, through its entities or the actions."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, time, timedelta

from homeassistant.exceptions import ServiceValidationError
from homeassistant.util import dt as dt_util

from .engine.kinds.car.model import Mode
from .engine.plan import Intent
from .engine.routine import at_clock, next_at
from .entry import Runtime
from .problems import refusal
from .storage.records import OverrideKind

# How long an override lasts that is given no end, and the longest that anything may be asked ahead.
USUAL_OVERRIDE, FURTHEST = timedelta(hours=2), timedelta(days=31)

type When = datetime | time
"""A moment, or the next time that the home's clock shows this."""


def _after(when: When, first: datetime) -> datetime:
    if isinstance(when, time):
        return next_at(when, first, dt_util.get_default_time_zone())
    return dt_util.as_utc(when).replace(microsecond=0)


@dataclass(frozen=True)
class Orders:
    """Each is checked, stored and acted on, and returns once there is a plan that has it."""

    runtime: Runtime
    key: str

    async def async_schedule(self, earliest: When | None = None, finish_by: When | None = None) -> None:
        """Have an appliance run once. What is not given comes from its settings."""
        if (tracker := self.runtime.coordinator.trackers.appliances.get(self.key)) is None:
            raise self._refusal("not_an_appliance")
        settings, now = tracker.settings, dt_util.utcnow().replace(microsecond=0)
        length = timedelta(seconds=tracker.shape.seconds)
        start = max(_after(earliest, now), now) if isinstance(earliest, datetime) else now
        if finish_by is None:
            end = _after(time.fromisoformat(settings.finish_by), start + length - timedelta(seconds=1))
            earliest = earliest or (time.fromisoformat(settings.earliest) if settings.earliest else None)
        else:
            end = self._coming(_after(finish_by, start))
        if isinstance(earliest, time):
            zone = dt_util.get_default_time_zone()
            day = end.astimezone(zone).date()
            opens = (at_clock(day - timedelta(days=back), earliest, zone) for back in (0, 1))
            start = max(next(each for each in opens if each < end), now)
        if self._coming(end) - start < length:
            raise self._refusal("window_too_short", minutes=f"{length.total_seconds() / 60:.0f}")
        tracker.ask(now.timestamp(), start.timestamp(), end.timestamp())
        await self._act()

    async def async_set_target(
        self, when: When | None = None, percent: float | None = None, worth_per_kwh: float | None = None
    ) -> None:
        """Give a car a target beside its routine, or change the level of that target."""
        if (tracker := self.runtime.coordinator.trackers.cars.get(self.key)) is None:
            raise self._refusal("not_a_car")
        record, highest = tracker.record, tracker.settings.highest_percent
        if percent is not None and percent > highest:
            raise self._refusal("above_highest", percent=f"{highest:g}")
        if when is not None:
            record.target_time = self._coming(_after(when, dt_util.utcnow())).timestamp()
            record.target_worth_per_kwh = worth_per_kwh
        record.target_soc = min(record.target_soc, highest / 100) if percent is None else percent / 100
        await self._act()

    async def async_set_mode(self, mode: Mode) -> None:
        """Choose when a car charges. That ends an override."""
        tracker = self.runtime.coordinator.trackers.cars[self.key]
        tracker.set_mode(mode)
        tracker.override.kind = None
        await self._act()

    async def async_set_level(self, percent: float) -> None:
        """Say how full a car is that cannot."""
        self.runtime.coordinator.trackers.cars[self.key].set_level(percent / 100)
        await self._act()

    async def async_override(
        self, kind: OverrideKind, until: When | None = None, percent: float | None = None
    ) -> None:
        """Put something before the plan of a battery or a car."""
        coordinator, now = self.runtime.coordinator, dt_util.utcnow()
        battery = coordinator.home.batteries.get(self.key)
        if battery is None and self.key not in coordinator.home.cars:
            raise self._refusal("not_a_store")
        if battery is None and (kind == "reserve" or percent is not None):
            raise self._refusal("not_a_battery")
        if not self.runtime.site.controls[self.key].enabled:
            raise self._refusal("not_handed_over")
        if battery and kind == "charge" and not (battery.charge_from_grid and battery.can(Intent.CHARGE)):
            raise self._refusal("no_grid_charging")
        override = coordinator.trackers.ledger.override(self.key)
        if until is not None:
            override.until = self._coming(_after(until, now)).timestamp()
        elif override.until <= now.timestamp():
            override.until = (now + USUAL_OVERRIDE).timestamp() // 60 * 60
        override.kind, override.charge_soc = kind, 1 if percent is None else percent / 100
        if kind == "reserve" and percent is not None:
            override.reserve_soc = percent / 100
        await self._act()

    async def async_adjust_override(
        self, until: datetime | None = None, reserve_percent: float | None = None
    ) -> None:
        """Change the end or the reserve of a battery's override, or of its next one."""
        override, now = self.runtime.coordinator.trackers.ledger.override(self.key), dt_util.utcnow()
        if until is not None:
            end = self._coming(_after(until, now)).timestamp()
            override.kind, override.until = override.kind_at(now.timestamp()), end
        if reserve_percent is not None:
            override.reserve_soc = reserve_percent / 100
        await self._act()

    async def async_cancel(self) -> None:
        """Withdraw an override, a car's own target, or an appliance's next run."""
        trackers = self.runtime.coordinator.trackers
        override = trackers.ledger.override(self.key)
        override.kind, override.until = None, 0
        if car := trackers.cars.get(self.key):
            car.record.target_time = None
        if appliance := trackers.appliances.get(self.key):
            appliance.cancel(dt_util.utcnow().timestamp())
        await self._act()

    async def _act(self) -> None:
        await self.runtime.async_act_on_request(self.key)

    def _coming(self, moment: datetime) -> datetime:
        if not timedelta(0) < moment - dt_util.utcnow() <= FURTHEST:
            raise self._refusal("time_out_of_reach", time=f"{dt_util.as_local(moment):%Y-%m-%d %H:%M}")
        return moment

    def _refusal(self, key: str, **placeholders: str) -> ServiceValidationError:
        return refusal(key, name=self.runtime.coordinator.home.names[self.key], **placeholders)
