"""The planned runs of appliances and charges of cars, as a calendar."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime

from homeassistant.components.calendar import CalendarEntity, CalendarEntityDescription, CalendarEvent
from homeassistant.core import HomeAssistant
from homeassistant.helpers.entity_platform import AddConfigEntryEntitiesCallback
from homeassistant.util import dt as dt_util

from .engine.modelling.switching import stretches
from .engine.plan import NOISE_KW
from .entity import HearthwattEntity
from .entry import HearthwattEntry
from .inputs.stamps import moment

PARALLEL_UPDATES = 0
PLAN = CalendarEntityDescription(key="plan", translation_key="plan")


async def async_setup_entry(
    hass: HomeAssistant, entry: HearthwattEntry, add: AddConfigEntryEntitiesCallback
) -> None:
    """Add the home's calendar, if it has anything to show."""
    if entry.runtime_data.coordinator.trackers.loads:
        add([PlanCalendar(entry, PLAN)])


class PlanCalendar(HearthwattEntity, CalendarEntity):
    """Each event is named for its device. It holds the present plan, and no past."""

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
        coordinator, now = self.coordinator, self.coordinator.now()
        for key in coordinator.trackers.loads:
            name, appliance = coordinator.home.names[key], coordinator.trackers.appliances.get(key)
            if now is None or (schedule := now.plan.devices.get(name)) is None:
                continue
            timeline = now.plan.timeline
            for start, end in (
                schedule.runs if appliance else stretches(schedule.power_kw > NOISE_KW, timeline.edges)
            ):
                kwh = float(schedule.power_kw @ timeline.hours_between(start, end))
                if appliance and appliance.settings.runs_as != "hours":
                    kwh = float(appliance.shape.used_kwh[-1])
                yield start, end, name, kwh
