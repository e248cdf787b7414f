"""What no sensor shows: what the user has asked of each device, and how far cars and appliances have got."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

from homeassistant.core import HomeAssistant, callback

from ..devices.appliance.runs import ApplianceTracker
from ..devices.car.device import CarTracker
from ..devices.heat.system import HeatTracker
from ..engine.plan import Plan
from ..inputs.live import Live
from ..problems import ProblemError
from ..runtime.case import Asked, Document
from ..runtime.peak import PeakTracker
from ..settings import Home
from ..storage.records import Ledger


class Trackers:
    """Those of one home, by subentry id."""

    def __init__(self, hass: HomeAssistant, home: Home, ledger: Ledger) -> None:
        self._home, self.ledger = home, ledger
        self.cars = {
            key: CarTracker(hass, key, each, home.grid.volts, ledger) for key, each in home.cars.items()
        }
        self.appliances = {
            key: ApplianceTracker(hass, key, each, ledger) for key, each in home.appliances.items()
        }
        self.loads: Mapping[str, CarTracker | ApplianceTracker] = self.cars | self.appliances
        self.heat = HeatTracker(home, ledger)
        self.peak = PeakTracker(home.peak, ledger) if home.peak.price_per_kw else None

    @callback
    def update(self, live: Live, plan: Plan | None) -> Live:
        """Take in a reading, and fill in the power of the appliances that are not measured."""
        now, appliance_kw = live.time.timestamp(), {}
        for key, car in self.cars.items():
            car.update(now, live.chargers[key])
        for key, appliance in self.appliances.items():
            if plan and (schedule := plan.devices.get(self._home.names[key])):
                appliance.planned = schedule.runs
            else:
                appliance.planned = ()
            appliance_kw[key] = appliance.update(now, live.appliance_kw[key])
        self.heat.update(live)
        if self.peak:
            self.peak.update(now, live.grid_kw)
        return replace(live, appliance_kw=appliance_kw)

    async def async_refresh(self, now: datetime) -> list[ProblemError]:
        """Read the calendars and learn the profiles, as far as that is due."""
        for appliance in self.appliances.values():
            await appliance.async_learn(now)
        for car in self.cars.values():
            await car.async_read_calendar(now)
        return [car.calendar_problem for car in self.cars.values() if car.calendar_problem]

    @callback
    def signatures(self, now: float) -> dict[str, object]:
        """For each device, what a plan must have known in order to hold for it."""
        orders = {key: self.ledger.override(key).order(now) for key in self._home.batteries}
        loads = {key: each.signature(now) for key, each in self.loads.items()}
        return {**orders, **loads, "heat": self.heat.signature(now)}

    @callback
    def asked(self, now: float) -> Asked:
        """Their part of the next case."""
        loads = {key: document for key, each in self.loads.items() if (document := each.document(now))}
        orders = {
            key: order for key in self._home.batteries if (order := self.ledger.override(key).order(now))
        }
        return Asked(loads, orders, self.peak.document if self.peak else None)

    @callback
    def routines(self, first: float, last: float) -> dict[str, Document]:
        """The cars and appliances over a span of the past, as their weekly settings would have had them."""
        return {key: each.routine_document(first, last) for key, each in self.loads.items()}
