"""What the flows of all devices of heat share: degrees in the user's unit, and who heats what."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import probatio
from homeassistant.const import UnitOfTemperature
from homeassistant.helpers import selector
from homeassistant.util.unit_conversion import TemperatureConverter

from ...const import BUILDING, TANK
from ...inputs.temperatures import read_temperature
from ...problems import ProblemError
from ...ui.fields import SCRIPT, Fields, FormError, Values, choice, number
from ..control_form import DrivenFlow
from ..form import DeviceFlow
from .settings import SinkSettings

NUDGE_SCRIPTS: Fields = {
    probatio.Required("normal"): SCRIPT,
    probatio.Optional("boost"): SCRIPT,
    probatio.Optional("reduce"): SCRIPT,
}


def _converted(value: Any, key: str, source: str, target: str, digits: int) -> Any:
    if isinstance(value, Mapping):
        return {name: _converted(each, name, source, target, digits) for name, each in value.items()}
    if isinstance(value, list):
        return [_converted(each, key, source, target, digits) for each in value]
    if key.endswith("_c") and source != target:
        return round(TemperatureConverter.convert(value, source, target), digits)
    return value


class HeatFlow(DeviceFlow):
    """A key that ends in `_c` is stored in °C, and shown in the user's unit."""

    @property
    def _unit(self) -> str:
        return self.hass.config.units.temperature_unit

    def shown(self, stored: Mapping[str, Any]) -> Values:
        """In the user's unit."""
        values: Values = _converted(stored, "", UnitOfTemperature.CELSIUS, self._unit, 1)
        return values

    def stored(self, values: Values) -> Values:
        """The other way round."""
        stored: Values = _converted(values, "", self._unit, UnitOfTemperature.CELSIUS, 2)
        return stored

    def degrees(self, lowest_c: float, highest_c: float) -> selector.NumberSelector:
        """A box for a temperature."""
        return number(self._unit, *self.shown({"ends_c": [lowest_c, highest_c]})["ends_c"])

    def with_default(self, settings: type, key: str) -> probatio.Marker:
        """A required key that starts with the settings' own default."""
        return probatio.Required(key, default=self.shown({key: getattr(settings, key)})[key])

    def sinks(self, kinds: Collection[str] = (BUILDING, TANK)) -> dict[str, str]:
        """The names of the home's other buildings and tanks, by their ids."""
        return {each.subentry_id: each.title for each in self.others if each.subentry_type in kinds}

    def heats_field(self, values: Values, *likely: str) -> Fields:
        """The choice of what it heats, which starts with all of the likely kinds."""
        sinks = self.sinks()
        values["heats"] = [key for key in values.get("heats", self.sinks(likely) or sinks) if key in sinks]
        return {probatio.Required("heats"): choice(sinks, multiple=True)}

    def require_weather(self, outdoor_entity: str | None = None) -> None:
        """Raise if nothing tells the temperature outside."""
        sensors = [outdoor_entity, *(each.data.get("outdoor_entity") for each in self.others)]
        if not self._get_entry().data["grid"].get("weather_entity") and not any(sensors):
            raise FormError("no_weather")

    def require_temperature(self, sink: SinkSettings) -> None:
        """A sensor may be away for now, but it must be one of temperature."""
        try:
            read_temperature(self.hass, sink.temperature_entity, sink.possible_c)
        except ProblemError as problem:
            if problem.key != "sensor_unavailable":
                raise FormError("bad_temperature", error=str(problem)) from problem


class DrivenHeatFlow(HeatFlow, DrivenFlow):
    """One that can be handed over."""

    script_fields = NUDGE_SCRIPTS
    needs_driver = True
