"""The devices of one home: keeps them in step with the settings, and reads them all at once."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from homeassistant.const import UnitOfFrequency
from homeassistant.core import Event, EventStateChangedData, callback
from homeassistant.util import dt as dt_util

from ..devices.base import Device, Host
from ..devices.driven import DrivenDevice
from ..devices.registry import KINDS
from ..engine.control.failsafe import GridLimits
from ..engine.control.site import Site, SiteState, estimate
from ..engine.control.snapshot import Reading, Snapshot
from ..engine.files.case_writer import validate_device
from ..inputs.connection import GridMeters, read_connection, read_in
from ..inputs.live import Live, total
from ..inputs.sensors import reported_at
from ..inputs.temperatures import AIR_C, read_temperature
from ..problems import ProblemError
from ..settings.home import BAD_SETTINGS, Home, explain_bad_settings
from .peak import PeakTracker

# A sensor of frequency may report many times a second. So many reports are kept between two ticks.
KEPT_REPORTS = 1000


class Household:
    """Holds a device for each usable subentry, and the `site` that the controller steps."""

    site: Site
    driven: dict[str, DrivenDevice[Any]]
    """The devices that can be handed over."""
    peak: PeakTracker | None = None

    def __init__(self, host: Host) -> None:
        self.host = host
        self.state = SiteState.starting(dt_util.utcnow().timestamp())
        """What the last tick has left for the next."""
        self._meters = GridMeters(host.hass)
        self._hertz_reports: deque[tuple[float, float]] = deque(maxlen=KEPT_REPORTS)

    @property
    def home(self) -> Home:
        """The settings, without those of devices that cannot be used."""
        return self.host.home

    @property
    def devices(self) -> Mapping[str, Device[Any]]:
        """All devices, by subentry id."""
        return self.host.devices

    @callback
    def configure(self, home: Home) -> None:
        """Take in new settings. A device that stays keeps all that it knows, and is not written to."""
        host = self.host
        host.home = home
        host.records.keep_only(home.names)
        while unusable := self._configure_devices():
            host.home = replace(host.home.without(unusable), unusable={**host.home.unusable, **unusable})
        self.driven = {
            key: device for key, device in host.devices.items() if isinstance(device, DrivenDevice)
        }
        for device in self.driven.values():
            host.actuators.of(device.key).attach(device, device.settings.binding)
        if not home.peak.price_per_kw:
            self.peak = None
        elif self.peak is None or self.peak.settings != home.peak:
            self.peak = PeakTracker(home.peak, host.records)
        self.site = self._site()

    def _configure_devices(self) -> dict[str, str]:
        """Give what is wrong with each device whose settings make no model."""
        host = self.host
        host.devices = {
            key: host.devices.get(key) or KINDS[settings.kind].device(host, key)
            for key, settings in host.home.devices.items()
        }
        unusable = {}
        for key, device in host.devices.items():
            try:
                device.configure()
                if device.model:
                    validate_device(device.model)
            except BAD_SETTINGS as error:
                unusable[key] = explain_bad_settings(error)
        return unusable

    def _site(self) -> Site:
        grid = self.home.grid
        band = grid.volts * grid.voltage_band_percent / 100
        return Site(
            controllers={key: device.controller for key, device in self.driven.items()},
            import_kw=grid.import_kw,
            export_kw=grid.most_export_kw,
            export_solar_only=grid.export_solar_only,
            fuse_kw=grid.fuse_kw,
            dimmed_kw=grid.dimmed_kw,
            grid_limits=GridLimits(
                grid.most_hz_off, grid.most_hz_per_second, grid.volts - band, grid.volts + band
            ),
            has_meter=grid.power_entity is not None,
            measured_phases=len(grid.phase_entities),
            apart=self.home.apart,
            beside_the_meter=[key for key, each in self.driven.items() if each.settings.is_beside_the_sensor],
        )

    @callback
    def frequency_changed(self, event: Event[EventStateChangedData]) -> None:
        """Keep a report for the next tick, by when a swing may be over."""
        with suppress(ProblemError):
            hertz = read_in(self.host.hass, event.data["entity_id"], UnitOfFrequency.HERTZ)
            self._hertz_reports.append((event.time_fired_timestamp, hertz))

    @callback
    def take_hertz_reports(self) -> list[tuple[float, float]]:
        """The reports of the frequency since this was last called."""
        reports = list(self._hertz_reports)
        self._hertz_reports.clear()
        return reports

    @callback
    def read_ahead(self) -> None:
        """Give new entities their first values. If that fails, the next tick fails too, and reports it."""
        with suppress(Exception):
            self.read()

    @callback
    def read(self) -> Live:
        """Take one reading of everything. A device that raises spoils only its own."""
        hass = self.host.hass
        grid = self.home.grid
        now = dt_util.utcnow()
        self.host.clock.note(now.timestamp())
        problems: list[ProblemError] = []
        faults: dict[str, Exception] = {}
        for key, device in self.driven.items():
            try:
                device.reading = device.read(now, problems)
            except Exception as error:  # noqa: BLE001  It must neither leave a device forced nor stop the others.
                device.reading = Reading()
                faults[key] = error
        signatures = self._signatures(now.timestamp(), faults)
        devices_kw = [device.reading.power_kw or 0 for device in self.driven.values()]
        meter = _or_problem(partial(self._meters.total, grid, devices_kw), problems)
        meter_kw = meter.power_kw if meter else None
        unseen = (device for device in self.driven.values() if device.settings.is_beside_the_sensor)
        grid_kw = total([meter_kw, *(device.reading.power_kw for device in unseen)])
        if self.peak:
            self.peak.update(now.timestamp(), grid_kw)
        outdoor_c = None
        if entity_id := self.home.outdoor_entity:
            outdoor_c = _or_problem(partial(read_temperature, hass, entity_id, AIR_C), problems)
        stamps = {key: reported_at(hass, device.power_entity) for key, device in self.driven.items()}
        snapshot = Snapshot(
            time=now.timestamp(),
            meter_kw=meter_kw,
            grid_kw=grid_kw,
            readings={key: device.reading for key, device in self.driven.items()},
            actuators={key: device.view() for key, device in self.driven.items()},
            connection=read_connection(hass, grid, problems, self._meters),
            meter_reported_at=meter.reported_at if meter else None,
            reported_at={key: stamp for key, stamp in stamps.items() if stamp is not None},
            window_kwh=self.peak.window_kwh if self.peak else None,
        )
        believe = partial(estimate, self.site, self.state, snapshot)
        return Live(self.home, now, snapshot, outdoor_c, problems, faults, signatures, lambda: believe()[1])

    def _signatures(self, now: float, faults: dict[str, Exception]) -> dict[str, object]:
        """Those of the devices that have no fault. One that raises here is added to `faults`."""
        signatures = {}
        for key, device in self.devices.items():
            try:
                if key not in faults:
                    signatures[key] = device.signature(now)
            except Exception as error:  # noqa: BLE001  As with its reading.
                faults[key] = error
        return signatures


def _or_problem[T](read: Callable[[], T | None], problems: list[ProblemError]) -> T | None:
    try:
        return read()
    except ProblemError as problem:
        problems.append(problem)
        return None
