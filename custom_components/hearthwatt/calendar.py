"""The planned runs of appliances and charges of cars, as a calendar."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from homeassistant.components.calendar import CalendarEntity, CalendarEntityDescription, CalendarEvent
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .entity import HearthwattEntity, async_keep_entities
from .entry import HearthwattEntry, Runtime
from .inputs.stamps import moment

PARALLEL_UPDATES = 0
PLAN = CalendarEntityDescription(key="plan", translation_key="plan")


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the home's calendar, while it has anything to show."""
    async_keep_entities(entry, add, CalendarEntityDescription, PlanCalendar, _calendars)


def _calendars(runtime: Runtime) -> list[CalendarEntityDescription]:
    return [PLAN] if any(device.has_runs for device in runtime.household.driven.values()) else []


class PlanCalendar(HearthwattEntity, CalendarEntity):
    """The present plan's runs and charges, each named for its device. It holds no past."""

    @property
    def follows_ticks(self) -> bool:
        """It changes only with the plan."""
        return False

    @property
    def event(self) -> CalendarEvent | None:
        """The one under way, or the next."""
        now = dt_util.utcnow()
        return next((each for each in self._events() if each.end_datetime_local > now), None)

    async def async_get_events(
        self, hass: HomeAssistant, start_date: datetime, end_date: datetime
    ) -> list[CalendarEvent]:
        """Those within a span."""
        return [
            each
            for each in self._events()
            if each.start_datetime_local < end_date and each.end_datetime_local > start_date
        ]

    def _events(self) -> list[CalendarEvent]:
        return [
            CalendarEvent(
                dt_util.as_local(moment(start)), dt_util.as_local(moment(end)), name, f"{kwh:.1f} kWh"
            )
            for start, end, name, kwh in sorted(self._spans())
        ]

    def _spans(self) -> Iterator[tuple[float, float, str, float]]:
        now = self.runtime.planner.now()
        for key, device in self.runtime.household.driven.items():
            if now and key in now.plan.devices:
                yield from ((start, end, device.name, kwh) for start, end, kwh in device.planned_spans(now))
