"""What the guard reads of the connection."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from homeassistant.const import (
    STATE_OFF,
    STATE_ON,
    UnitOfElectricCurrent,
    UnitOfElectricPotential,
    UnitOfFrequency,
)
from homeassistant.core import HomeAssistant, callback
from homeassistant.util import dt as dt_util
from homeassistant.util.unit_conversion import ElectricCurrentConverter, PowerConverter

from ..engine.control.snapshot import Connection
from ..problems import ProblemError
from ..settings.connection import GridSettings
from .sensors import kw_per_unit, read_number, read_power, reported_at, stated_unit

# The last good report stands in for impossible ones for this long, which outlasts one turn of a slow meter.
GLITCH_SECONDS = 90
# A fuse carries this multiple of its rating for minutes at most.
FUSE_MULTIPLE = 3


class Report(NamedTuple):
    """One report of a sensor of power."""

    power_kw: float
    reported_at: float | None


class GridMeters:
    """Reads the grid's power and its phases, and drops a report that the connection cannot carry."""

    def __init__(self, hass: HomeAssistant) -> None:
        self._hass = hass
        self._last_good: dict[str, tuple[Report, float]] = {}
        """For each sensor, the report and when it was last read."""

    def total(self, grid: GridSettings, devices_kw: Iterable[float]) -> Report | None:
        """The grid's power. What devices are measured to draw or to give is possible, whatever the limit."""
        if (entity_id := grid.power_entity) is None:
            return None

        def read() -> float:
            power_kw = read_power(self._hass, grid, grid.plausible_kw) or 0
            explained_kw = sum(abs(device_kw) for device_kw in devices_kw if device_kw * power_kw > 0)
            return _possible(entity_id, power_kw, grid.carried_kw + explained_kw)

        return self._unless_glitch(entity_id, read)

    def phase(self, entity_id: str, grid: GridSettings) -> Report:
        """The load on one phase."""

        def read() -> float:
            load_kw = read_phase(self._hass, entity_id, grid.volts)
            return _possible(entity_id, load_kw, FUSE_MULTIPLE * grid.fuse_kw)

        return self._unless_glitch(entity_id, read)

    def _unless_glitch(self, entity_id: str, read: Callable[[], float]) -> Report:
        now = dt_util.utcnow().timestamp()
        try:
            report = Report(read(), reported_at(self._hass, entity_id))
        except ProblemError as problem:
            last_good = self._last_good.get(entity_id)
            if (
                problem.key == "sensor_implausible"
                and last_good
                and abs(now - last_good[1]) <= GLITCH_SECONDS
            ):
                return last_good[0]
            raise
        self._last_good[entity_id] = report, now
        return report


def _possible(entity_id: str, power_kw: float, most_kw: float) -> float:
    if abs(power_kw) > most_kw:
        raise ProblemError("sensor_implausible", entity=entity_id, value=f"{power_kw:g} kW")
    return power_kw


def read_phase(hass: HomeAssistant, entity_id: str, volts: float) -> float:
    """The load on one phase in kW, from its current or its power."""
    value = abs(read_number(hass, entity_id))
    unit = stated_unit(hass, entity_id)
    if unit in ElectricCurrentConverter.VALID_UNITS:
        return ElectricCurrentConverter.convert(value, unit, UnitOfElectricCurrent.AMPERE) * volts / 1000
    if unit in PowerConverter.VALID_UNITS:
        return value * kw_per_unit(entity_id, unit)
    raise ProblemError("sensor_unit", entity=entity_id, unit=unit or "-", expected="A, W")


def read_in(hass: HomeAssistant, entity_id: str, expected: str) -> float:
    """A number that comes in one unit only."""
    value = read_number(hass, entity_id)
    if (unit := stated_unit(hass, entity_id)) not in (expected, None):
        raise ProblemError("sensor_unit", entity=entity_id, unit=str(unit), expected=expected)
    return value


@callback
def read_connection(
    hass: HomeAssistant, grid: GridSettings, problems: list[ProblemError], meters: GridMeters | None = None
) -> Connection:
    """A dimming signal that cannot be read counts as given."""

    def each_of[T](entity_ids: Sequence[str | None], read: Callable[[str], T]) -> list[T]:
        values = []
        for entity_id in filter(None, entity_ids):
            try:
                values.append(read(entity_id))
            except ProblemError as problem:
                problems.append(problem)
        return values

    signal: str | None = STATE_OFF
    if grid.dimming_entity:
        signal = state.state if (state := hass.states.get(grid.dimming_entity)) else None
        if signal not in (STATE_ON, STATE_OFF):
            problems.append(ProblemError("sensor_unavailable", entity=grid.dimming_entity))
    hertz = each_of([grid.frequency_entity], lambda each: read_in(hass, each, UnitOfFrequency.HERTZ))
    meters = meters or GridMeters(hass)
    phases = each_of(grid.phase_entities, lambda each: meters.phase(each, grid))
    return Connection(
        phase_kw=[phase.power_kw for phase in phases],
        phase_reported_at=max(phases).reported_at if phases else None,
        hertz=next(iter(hertz), None),
        volts=each_of(grid.voltage_entities, lambda each: read_in(hass, each, UnitOfElectricPotential.VOLT)),
        dimmed=signal != STATE_OFF,
    )
