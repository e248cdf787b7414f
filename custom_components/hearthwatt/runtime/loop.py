"""The loop of seconds: every device's wish goes through one guard, and then to the device."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from homeassistant.const import UnitOfFrequency
from homeassistant.core import Event, EventStateChangedData, HomeAssistant, callback

from ..actuation.actuator import Control, Wiring
from ..actuation.handovers import Handovers
from ..const import LOGGER
from ..controls.appliance import ApplianceControl
from ..controls.battery import BatteryControl
from ..controls.car import CarControl
from ..controls.heat_sink import SinkControl
from ..controls.heat_source import SourceControl
from ..controls.solar import SolarControl
from ..engine.control.failsafe import Cause, GridWatch
from ..engine.control.guard import Claim, Site, guard
from ..inputs.connection import read_in
from ..inputs.live import Live
from ..problems import ProblemError
from .planner import PlanCoordinator

# A meter that says nothing for this long while a power is forced has frozen.
SILENT_FOR = timedelta(minutes=6)
SITE_CAUSES = (
    Cause.METER_LOST,
    Cause.FREQUENCY,
    Cause.FREQUENCY_CHANGE,
    Cause.VOLTAGE_LOW,
    Cause.VOLTAGE_HIGH,
)
GUARD_STATES = ["ok", "limiting", "dimmed", *(cause.value for cause in SITE_CAUSES)]


class SiteControl:
    """All controls of one home. None of it needs the solver."""

    def __init__(self, hass: HomeAssistant, coordinator: PlanCoordinator, handovers: Handovers) -> None:
        self._hass, self._coordinator, home = hass, coordinator, coordinator.home
        wiring = Wiring(hass, coordinator, handovers, self.async_steer)
        self.controls: dict[str, Control] = {
            **{key: SolarControl(wiring, key) for key in home.solar},
            **{key: BatteryControl(wiring, key) for key in home.batteries},
            **{key: CarControl(wiring, key) for key in home.cars},
            **{key: ApplianceControl(wiring, key) for key in home.appliances},
            **{key: SinkControl(wiring, key) for key in home.sinks},
            **{key: SourceControl(wiring, key) for key in home.sources},
            **{key: Control(wiring, key) for key in handovers.devices.keys() - home.driven.keys()},
        }
        self._grid = grid = home.grid
        band = grid.volts * grid.voltage_band_percent / 100
        self._watch = GridWatch(
            grid.most_hz_off, grid.most_hz_per_second, grid.volts - band, grid.volts + band
        )
        self._forcing_since: datetime | None = None
        self._frozen_at: datetime | None = None
        self._broken: set[str] = set()
        self.state = "ok"
        """One of `GUARD_STATES`."""
        self.live: Live | None = None
        """The last reading."""
        self.listeners: set[Callable[[], None]] = set()

    @callback
    def frequency_changed(self, event: Event[EventStateChangedData]) -> None:
        """A swing may be over before the next tick."""
        with suppress(ProblemError):
            hertz = read_in(self._hass, event.data["entity_id"], UnitOfFrequency.HERTZ)
            self._watch.note_frequency(hertz, event.time_fired_timestamp)

    async def async_steer(self) -> None:
        """Read the home, and act on it at once."""
        self.live = live = self._coordinator.read()
        if self._is_frozen(live.time):
            live = replace(live, meter_kw=None)
        cause = self._cause(live)
        claims = {key: claim for key in self.controls if (claim := self._claim(key, live, cause))}
        commands = guard(site := self._site(live), claims)
        unpaced = guard(site, {key: replace(claim, may_rise=True) for key, claim in claims.items()})
        cut = any(unpaced[key] != claim.wanted for key, claim in claims.items())
        self.state = (
            cause.value if cause else "dimmed" if live.connection.dimmed else "limiting" if cut else "ok"
        )
        forcing = any(command.draw_kw for command in commands.values())
        self._forcing_since = (self._forcing_since or live.time) if forcing else None
        await asyncio.gather(
            *(
                self._hass.async_create_task(control.async_carry_out(commands.get(key), live))
                for key, control in self.controls.items()
            )
        )
        for listener in self.listeners:
            listener()

    async def async_stop(self) -> None:
        """Give every device back."""
        await asyncio.gather(*(control.async_stop() for control in self.controls.values()))

    def _claim(self, key: str, live: Live, cause: Cause | None) -> Claim | None:
        try:
            claim = self.controls[key].claim(live, cause)
        except Exception:  # noqa: BLE001  A fault must neither leave a device forced nor stop the others.
            if key not in self._broken:
                LOGGER.exception(
                    "Giving %s back, because steering it failed", self._coordinator.home.names[key]
                )
            self._broken.add(key)
            return None
        self._broken.discard(key)
        return claim and replace(claim, own_meter=key in self._coordinator.home.apart)

    def _is_frozen(self, now: datetime) -> bool:
        if (state := self._hass.states.get(self._grid.power_entity or "")) is None:
            return False
        if self._forcing_since and now - max(state.last_reported, self._forcing_since) >= SILENT_FOR:
            self._frozen_at = state.last_reported
        return state.last_reported == self._frozen_at

    def _cause(self, live: Live) -> Cause | None:
        grid, connection, now = self._grid, live.connection, live.time.timestamp()
        if connection.hertz is not None:
            self._watch.note_frequency(connection.hertz, now, fresh=False)
        self._watch.note_voltages(connection.volts, now)
        lost = (grid.power_entity and live.grid_kw is None) or len(connection.phase_kw) < len(
            grid.phase_entities
        )
        cause = self._watch.cause(now)
        return Cause.METER_LOST if lost and cause in (None, Cause.VOLTAGE_HIGH) else cause

    def _site(self, live: Live) -> Site:
        grid, export_kw = self._grid, self._grid.most_export_kw
        if grid.export_solar_only:
            export_kw = min(export_kw, sum(max(each or 0, 0) for each in live.solar_kw.values()))
        return Site(
            grid_kw=live.grid_kw,
            import_kw=grid.import_kw,
            export_kw=export_kw,
            # The direction on a phase is not known, so it counts as both.
            phase_kw=[sign * each for each in live.connection.phase_kw for sign in (1, -1)],
            fuse_kw=grid.fuse_kw,
            dimmed_kw=grid.dimmed_kw if live.connection.dimmed else None,
            peak_kw=self._coordinator.peak_kw(live),
        )
