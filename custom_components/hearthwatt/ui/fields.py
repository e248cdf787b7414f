"""Building blocks of the forms. A form may have sections, and the values that go in and out are flat."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import probatio
from homeassistant.const import ATTR_DEVICE_CLASS, ATTR_UNIT_OF_MEASUREMENT, PERCENTAGE
from homeassistant.core import HomeAssistant, State
from homeassistant.data_entry_flow import FlowHandler, section
from homeassistant.helpers import entity_registry, selector
from homeassistant.helpers.translation import async_get_translations
from homeassistant.util.unit_conversion import EnergyConverter, PowerConverter

from ..const import DOMAIN
from ..engine.fields import LARGEST, WEEKDAYS

type Fields = dict[probatio.Marker, Any]
type Values = dict[str, Any]

METERS = selector.StatisticSelector({"multiple": True})
FLAG = selector.BooleanSelector()
SCRIPT = selector.EntitySelector({"domain": "script"})
DAYS = selector.SelectSelector(
    {
        "options": list(WEEKDAYS),
        "multiple": True,
        "translation_key": "weekday",
        "mode": selector.SelectSelectorMode.DROPDOWN,
    }
)


class FormError(Exception):
    """What is wrong with a submitted form: a key under `error` in the translations, and its placeholders."""

    def __init__(self, key: str, **placeholders: str) -> None:
        super().__init__(key)
        self.key = key
        self.placeholders = placeholders


def number(unit: str, lowest: float = 0, highest: float = LARGEST / 100) -> selector.NumberSelector:
    """A box for a number."""
    mode = selector.NumberSelectorMode.BOX
    config = selector.NumberSelectorConfig(min=lowest, max=highest, step="any", mode=mode)
    return selector.NumberSelector(config | {"unit_of_measurement": unit} if unit else config)


def whole(lowest: int, highest: int, unit: str | None = None) -> selector.NumberSelector:
    """A box for a whole number."""
    config = selector.NumberSelectorConfig(
        min=lowest, max=highest, step=1, mode=selector.NumberSelectorMode.BOX
    )
    return selector.NumberSelector(config | {"unit_of_measurement": unit} if unit else config)


PHASES = whole(1, 3)
DAILY_WRITES: Fields = {probatio.Optional("daily_writes"): whole(10, 100_000)}


def entity(*domains: str) -> selector.EntitySelector:
    """A picker for one entity."""
    return selector.EntitySelector({"domain": list(domains)})


async def async_labels(hass: HomeAssistant, name: str, options: Iterable[str]) -> dict[str, str]:
    """Those of a selector's options. In a row, the frontend translates none."""
    names = await async_get_translations(hass, hass.config.language, "selector", [DOMAIN])
    return {each: names[f"component.{DOMAIN}.selector.{name}.options.{each}"] for each in options}


async def async_named_days(hass: HomeAssistant) -> selector.SelectSelector:
    """The days of the week."""
    return choice(await async_labels(hass, "weekday", WEEKDAYS), multiple=True)


class Rows(selector.ObjectSelector):
    """The frontend would fill a required field of a new row with its minimum, so none is required there."""

    needed: Collection[str] = ()


def rows(
    name: str, needed: Mapping[str, Any], optional: Mapping[str, Any], detail: str | None = None
) -> Rows:
    """A list of rows, each shown by its first field, and by its second or another `detail`."""
    fields = {
        key: selector.ObjectSelectorField(selector=each.serialize()["selector"])
        for key, each in {**needed, **optional}.items()
    }
    first, second, *_ = fields
    shown = Rows(
        {
            "fields": fields,
            "multiple": True,
            "label_field": first,
            "description_field": detail or second,
            "translation_key": name,
        }
    )
    shown.needed = needed.keys()
    return shown


def require_whole_rows(fields: Fields, values: Mapping[str, Any]) -> None:
    """Raise if a row lacks something."""
    for key, field in fields.items():
        if isinstance(field, section):
            require_whole_rows(field.schema.schema, values)
        elif isinstance(field, Rows):
            for place, row in enumerate(values.get(str(key), ()), 1):
                if any(row.get(each) is None for each in field.needed):
                    raise FormError("row_incomplete", row=str(place))


def defaults_of(settings: type) -> Callable[[str], probatio.Marker]:
    """A maker of required keys that start with the settings' own defaults."""
    return lambda key: probatio.Required(key, default=getattr(settings, key))


def percent(lowest: float = 0, highest: float = 100) -> selector.NumberSelector:
    """A box for a percentage."""
    return number(PERCENTAGE, lowest, highest)


def choice(labels: Mapping[str, str], *, multiple: bool = False) -> selector.SelectSelector:
    """A choice among the user's own things, by their labels."""
    options = [selector.SelectOptionDict(value=value, label=label) for value, label in labels.items()]
    mode = selector.SelectSelectorMode.LIST if multiple else selector.SelectSelectorMode.DROPDOWN
    return selector.SelectSelector({"options": options, "multiple": multiple, "mode": mode})


def power_sensor(hass: HomeAssistant, chosen: str | None) -> selector.EntitySelector:
    """A picker for sensors that measure power, or that might."""
    return _sensor(hass, {*PowerConverter.VALID_UNITS}, chosen)


def level_sensor(hass: HomeAssistant, chosen: str | None) -> selector.EntitySelector:
    """A picker for sensors that might give a battery's level."""
    return _sensor(hass, {PERCENTAGE, *EnergyConverter.VALID_UNITS}, chosen)


def temperature_sensor(*thermostats: str) -> selector.EntitySelector:
    """A picker for thermometers, and for thermostats of some domains."""
    kinds: Any = [
        {"domain": "sensor", "device_class": "temperature"},
        *({"domain": each} for each in thermostats),
    ]
    return selector.EntitySelector({"filter": kinds})


def _sensor(hass: HomeAssistant, units: set[str | None], chosen: str | None) -> selector.EntitySelector:
    registry = entity_registry.async_get(hass)

    def fits(state: State) -> bool:
        if (known := registry.async_get(state.entity_id)) and known.platform == DOMAIN:
            return False
        unit = state.attributes.get(ATTR_UNIT_OF_MEASUREMENT)
        return unit in units if unit else ATTR_DEVICE_CLASS not in state.attributes

    states = hass.states.async_all("sensor")
    unfit = [state.entity_id for state in states if not fits(state) and state.entity_id != chosen]
    return selector.EntitySelector({"domain": "sensor", "exclude_entities": unfit})


def group(name: str, fields: Fields, *, folded: bool = True) -> Fields:
    """A section."""
    return {probatio.Required(name): section(probatio.Schema(fields), {"collapsed": folded})}


def prefilled(flow: FlowHandler[Any, Any, Any], fields: Fields, values: Mapping[str, Any]) -> probatio.Schema:
    """The form's schema with these values in it.

    The frontend fills a required number with its minimum and a required choice with its first option, and
    either would pass for an answer. An empty text keeps the field open.
    """
    return flow.add_suggested_values_to_schema(probatio.Schema(fields), _with_blanks(fields, values))


def _with_blanks(fields: Fields, values: Mapping[str, Any]) -> Values:
    filled = dict(values)
    for key, field in fields.items():
        if isinstance(field, section):
            filled[str(key)] = _with_blanks(field.schema.schema, values.get(str(key), {}))
        elif (
            isinstance(key, probatio.Required)
            and key.default is probatio.UNDEFINED
            and isinstance(field, selector.NumberSelector | selector.SelectSelector)
        ):
            filled.setdefault(str(key), "")
    return filled


def nested(fields: Fields, values: Mapping[str, Any]) -> Values:
    """Flat values, in the shape that a form with sections is pre-filled from."""
    return {**values, **{str(key): values for key, field in fields.items() if isinstance(field, section)}}


def merged(fields: Fields, old: Mapping[str, Any], submitted: Mapping[str, Any]) -> Values:
    """Lay a submitted form over older values. A field that was left empty loses its value."""
    values = dict(old)
    for key, field in fields.items():
        name = str(key)
        if isinstance(field, section):
            values = merged(field.schema.schema, values, submitted.get(name, {}))
        elif name in submitted:
            values[name] = submitted[name]
        else:
            values.pop(name, None)
    return values


def keep_sensor_choices(old: Mapping[str, Any], values: Values) -> Values:
    """A sign and a unit belong to the sensor that they were chosen for."""
    chosen_for = {"power_inverted": "power_entity", "power_unit": "power_entity", "soc_unit": "soc_entity"}
    stale = {key for key, entity in chosen_for.items() if old.get(entity) != values.get(entity)}
    return {key: value for key, value in values.items() if key not in stale}
