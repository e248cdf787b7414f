"""The fields and the checks of the generic battery driver."""

from __future__ import annotations

import probatio
from homeassistant.components.select import ATTR_OPTIONS
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector
from homeassistant.util.unit_conversion import PowerConverter

from ...actuation.interpreter import Driver
from ...actuation.writes import NUMBERS, SELECTS, WriteError
from ...engine.control.signals import Command
from ...engine.kinds.battery.model import INTENTS
from ...engine.kinds.battery.rules import FORCED
from ...engine.plan import Intent
from ...inputs.sensors import stated_unit
from ...ui.fields import FLAG, SCRIPT, Fields, FormError, Values, choice, merged
from .settings import POWER_KEYS, BatterySettings

NEEDED = (Intent.FOLLOW, Intent.HOLD)


def _for_each_intent(field: object) -> Fields:
    return {
        (probatio.Required if each in NEEDED else probatio.Optional)(each.value): field for each in INTENTS
    }


SCRIPT_FIELDS = _for_each_intent(SCRIPT)
ENTITY_FIELDS: Fields = {
    probatio.Required("mode_entity"): selector.EntitySelector({"domain": SELECTS}),
    **{probatio.Optional(key): selector.EntitySelector({"domain": NUMBERS}) for key in POWER_KEYS.values()},
    probatio.Required("power_inverted", default=False): FLAG,
}


def with_entities(hass: HomeAssistant, old: Values, submitted: Values) -> Values:
    """The driver's settings with these entities. The options are kept if the select is the same."""
    if not _options(hass, submitted["mode_entity"]):
        raise FormError("no_options", entity=submitted["mode_entity"])
    for entity_id in filter(None, map(submitted.get, POWER_KEYS.values())):
        if stated_unit(hass, entity_id) not in PowerConverter.VALID_UNITS:
            raise FormError("not_power", entity=entity_id)
    same = old.get("mode_entity") == submitted["mode_entity"]
    return merged(ENTITY_FIELDS, old if same else {"type": "entities"}, submitted)


def mode_fields(hass: HomeAssistant, settings: Values) -> Fields:
    """One of the select's options for each intent."""
    return _for_each_intent(choice({option: option for option in _options(hass, settings["mode_entity"])}))


def with_modes(hass: HomeAssistant, old: Values, fields: Fields, submitted: Values) -> Values:
    """The finished settings. Intents may share an option only where a power tells them apart."""
    settings = merged(fields, old, submitted)
    for option in set(submitted.values()):
        sharing = {Intent(intent) for intent, chosen in submitted.items() if chosen == option}
        powered = {intent for intent, key in POWER_KEYS.items() if key in settings}
        if len(sharing) > 1 and not sharing <= {Intent.HOLD, *powered}:
            raise FormError("same_option", option=option)
    _require_range(hass, settings)
    return settings


def _require_range(hass: HomeAssistant, settings: Values) -> None:
    """A number is kept within its range, which must not turn resting or discharging into charging."""
    driver = Driver(hass, BatterySettings.bind(settings))
    for intent in (each for each in (Intent.HOLD, *FORCED) if each in settings):
        try:
            writes = driver.writes(Command(intent, 1 if intent in FORCED else 0), ())
        except WriteError as error:
            raise FormError("problem", problem=str(error)) from error
        for write in writes:
            if isinstance(write.value, float) and bool(write.value) != (intent in FORCED):
                raise FormError("out_of_range", entity=write.entity_id)


def _options(hass: HomeAssistant, entity_id: str) -> list[str]:
    state = hass.states.get(entity_id)
    return list(state.attributes.get(ATTR_OPTIONS) or ()) if state else []
