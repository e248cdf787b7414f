"""What the guard reads of the connection, beyond its power."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from homeassistant.const import (
    STATE_OFF,
    STATE_ON,
    UnitOfElectricCurrent,
    UnitOfElectricPotential,
    UnitOfFrequency,
)
from homeassistant.core import HomeAssistant, callback
from homeassistant.util.unit_conversion import ElectricCurrentConverter, PowerConverter

from ..engine.control.snapshot import Connection
from ..problems import ProblemError
from ..settings.connection import GridSettings
from .sensors import kw_per_unit, read_number, stated_unit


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
def read_connection(hass: HomeAssistant, grid: GridSettings, problems: list[ProblemError]) -> Connection:
    """A dimming signal that cannot be read counts as given."""

    def each_of(entity_ids: Sequence[str | None], read: Callable[[str], float]) -> list[float]:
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
    return Connection(
        each_of(grid.phase_entities, lambda each: read_phase(hass, each, grid.volts)),
        next(iter(hertz), None),
        each_of(grid.voltage_entities, lambda each: read_in(hass, each, UnitOfElectricPotential.VOLT)),
        signal != STATE_OFF,
    )
