"""The fields for what the guard watches, and how they read."""

from __future__ import annotations

from collections.abc import Iterator

import probatio
from homeassistant.core import HomeAssistant
from homeassistant.helpers.selector import EntitySelector

from ...inputs.connection import read_connection
from ...problems import ProblemError, as_text
from ...profiles.binding import SWITCHES
from ...settings.connection import GridSettings
from ..fields import FLAG, Fields, FormError, defaults_of, entity, number, percent
from ..texts import Say

GUARD = "guard"
_with_default = defaults_of(GridSettings)
_SENSORS = EntitySelector({"domain": "sensor", "multiple": True})
FIELDS: Fields = {
    probatio.Optional("phase_entities"): _SENSORS,
    probatio.Optional("fuse_amps"): number("A", 1),
    _with_default("volts"): number("V", 90, 300),
    _with_default("export_solar_only"): FLAG,
    probatio.Optional("dimming_entity"): entity("binary_sensor", *SWITCHES),
    _with_default("dimmed_kw"): number("kW"),
    probatio.Optional("frequency_entity"): entity("sensor"),
    _with_default("most_hz_off"): number("Hz", 0.05, 5),
    _with_default("most_hz_per_second"): number("Hz/s", 0.05, 10),
    probatio.Optional("voltage_entities"): _SENSORS,
    _with_default("voltage_band_percent"): percent(1, 50),
}


def require_fuse(grid: GridSettings) -> None:
    """Neither is of any use without the other."""
    if bool(grid.phase_entities) != bool(grid.fuse_amps):
        raise FormError("fuse_needs_phases")


def guard_lines(hass: HomeAssistant, grid: GridSettings, say: Say) -> Iterator[str]:
    """One line of Markdown for each kind of sensor that is given, and for each that cannot be read."""
    problems: list[ProblemError] = []
    read = read_connection(hass, grid, problems)
    for key, shown in (
        ("phases", [f"{1000 * each / grid.volts:.1f} A" for each in read.phase_kw]),
        ("frequency", [f"{read.hertz:.2f} Hz"] if read.hertz is not None else []),
        ("voltage", [f"{each:.0f} V" for each in read.volts]),
        ("dimming", [say("dimmed" if read.dimmed else "not_dimmed")] if grid.dimming_entity else []),
    ):
        if shown:
            yield f"- **{say(key)}**: {', '.join(shown)}"
    for problem in problems:
        texts = {key: as_text(text) for key, text in problem.placeholders.items()}
        yield f"- {texts['entity']}: {say(problem.key, **texts)}"
