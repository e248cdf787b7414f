"""Puts a simulated brand into Home Assistant: real entities, with their registry entries."""

from homeassistant.components.button import ButtonEntity
from homeassistant.components.climate import ClimateEntity, ClimateEntityFeature
from homeassistant.components.number import NumberEntity
from homeassistant.components.select import SelectEntity
from homeassistant.components.switch import SwitchEntity
from homeassistant.components.water_heater import WaterHeaterEntity, WaterHeaterEntityFeature
from homeassistant.config_entries import ConfigEntryState
from homeassistant.core import callback
from homeassistant.helpers import device_registry, entity_registry
from homeassistant.helpers.entity import Entity
from homeassistant.setup import async_setup_component
from pytest_homeassistant_custom_component.common import MockConfigEntry, MockEntityPlatform


class Shown(Entity):
    """Its entity id tells nothing, so that only the registry can find it."""

    _attr_should_poll = False

    def __init__(self, rig, spec, *, enabled):
        self.rig, self.spec = rig, spec
        self.entity_id = f"{spec.domain}.{rig.name.lower()}_{rig.brand.entities.index(spec)}"
        self._attr_unique_id, self._attr_translation_key = spec.unique_id, spec.translation_key
        self._attr_entity_registry_enabled_default = enabled or not spec.disabled
        if spec.device and rig.brand.has_entry:
            self._attr_device_info = {"identifiers": {(rig.name, spec.device)}, "name": spec.device.title()}

    @property
    def shown(self):
        return self.rig.brand.shown(self.spec.key)

    @property
    def available(self):
        return self.rig.online and self.shown != "unavailable"

    def take(self, value):
        self.rig.write(self.spec.key, self.rig.brand.set, self.spec.key, value)


class Reading(Shown):
    @property
    def state(self):
        return self.shown

    @property
    def unit_of_measurement(self):
        return self.spec.unit


class Number(Shown, NumberEntity):
    def __init__(self, rig, spec, *, enabled):
        super().__init__(rig, spec, enabled=enabled)
        self._attr_native_min_value, self._attr_native_max_value, self._attr_native_step = spec.span
        self._attr_native_unit_of_measurement, self._attr_device_class = spec.unit, spec.device_class

    @property
    def native_value(self):
        return self.shown

    async def async_set_native_value(self, value):
        self.take(value)


class Select(Shown, SelectEntity):
    @property
    def options(self):
        return list(self.spec.options)

    @property
    def current_option(self):
        return self.shown

    async def async_select_option(self, option):
        self.take(option)


class Switch(Shown, SwitchEntity):
    @property
    def is_on(self):
        return self.shown == "on"

    async def async_turn_on(self, **_):
        self.take("on")

    async def async_turn_off(self, **_):
        self.take("off")


class Button(Shown, ButtonEntity):
    async def async_press(self):
        self.rig.write(self.spec.key, self.rig.brand.press, self.spec.key)


def _part(name):
    return property(lambda self: self.shown.get(name))


class Thermostat(Shown):
    current_temperature, target_temperature = _part("current"), _part("temperature")
    target_temperature_low, target_temperature_high = _part("target_temp_low"), _part("target_temp_high")

    def __init__(self, rig, spec, *, enabled):
        super().__init__(rig, spec, enabled=enabled)
        self._attr_min_temp, self._attr_max_temp, self._attr_target_temperature_step = spec.span
        self._attr_temperature_unit = spec.unit
        self._attr_hvac_modes = self._attr_operation_list = list(spec.options)
        if spec.precision:
            self._attr_precision = spec.precision

    async def async_set_temperature(self, entity_id, **ends):
        self.take(ends)


class Climate(Thermostat, ClimateEntity):
    hvac_mode, hvac_action = _part("mode"), _part("action")

    @property
    def supported_features(self):
        if "target_temp_low" in self.shown:
            return ClimateEntityFeature.TARGET_TEMPERATURE_RANGE
        return ClimateEntityFeature.TARGET_TEMPERATURE

    async def async_set_hvac_mode(self, hvac_mode):
        self.take({"mode": hvac_mode})


class WaterHeater(Thermostat, WaterHeaterEntity):
    current_operation = _part("mode")

    @property
    def supported_features(self):
        has_set_point = "temperature" in self.shown
        return (
            WaterHeaterEntityFeature.OPERATION_MODE
            | WaterHeaterEntityFeature.TARGET_TEMPERATURE * has_set_point
        )

    async def async_set_operation_mode(self, operation_mode):
        self.take({"mode": operation_mode})


CLASSES = {
    "number": Number,
    "select": Select,
    "switch": Switch,
    "button": Button,
    "climate": Climate,
    "water_heater": WaterHeater,
}


class Rig:
    """`writes` names what was set, pressed or called, and `refusals` holds what the device refused."""

    def __init__(self, hass, brand, name="first"):
        self.hass, self.brand, self.name = hass, brand, name
        self.online, self.writes, self.refusals, self.entities = True, [], [], {}

    async def install(self, *, enable_all=True):
        hass, brand, entry = self.hass, self.brand, None
        if brand.has_entry:
            entry = MockConfigEntry(domain=brand.platform, state=ConfigEntryState.LOADED)
            entry.add_to_hass(hass)
        platforms = {}
        for spec in brand.entities:
            if spec.domain in CLASSES:
                await async_setup_component(hass, spec.domain, {})
            key = spec.domain, spec.platform or brand.platform
            if key not in platforms:
                platforms[key] = MockEntityPlatform(hass, domain=key[0], platform_name=key[1])
                platforms[key].config_entry = entry
            self.entities[spec.key] = CLASSES.get(spec.domain, Reading)(self, spec, enabled=enable_all)
            await platforms[key].async_add_entities([self.entities[spec.key]])
        for action in brand.actions:
            hass.services.async_register(brand.platform, action, self._act)
        return self

    def entity_id(self, key):
        spec = self.entities[key].spec
        platform = spec.platform or self.brand.platform
        return entity_registry.async_get(self.hass).async_get_entity_id(spec.domain, platform, spec.unique_id)

    @callback
    def _act(self, call):
        data = dict(call.data)
        if "device_id" in data:
            ((_, data["device_id"]),) = (
                device_registry.async_get(self.hass).async_get(data["device_id"]).identifiers
            )
        self.write(call.service, getattr(self.brand, call.service), **data)

    def write(self, name, method, *arguments, **keywords):
        self.writes.append(name)
        try:
            method(*arguments, **keywords)
        except (ValueError, TypeError) as error:
            self.refusals.append(f"{name}: {error}")
            raise
        self.show()

    def show(self):
        for entity in self.entities.values():
            if entity.hass and entity.enabled:
                entity.async_write_ha_state()
