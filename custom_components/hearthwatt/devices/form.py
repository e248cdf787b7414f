"""What the flows of all kinds of device share: one form, then the check of its sensors."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import Any, ClassVar

import probatio
from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigSubentry,
    ConfigSubentryFlow,
    SubentryFlowResult,
)
from homeassistant.const import CONF_NAME
from homeassistant.helpers import selector

from ..profiles import catalogue
from ..settings.base import DeviceSettings, Metered, PowerRole, Rated, Stored
from ..settings.home import Home, unique_name
from ..ui.fields import (
    Fields,
    FormError,
    Values,
    keep_sensor_choices,
    merged,
    nested,
    prefilled,
    require_whole_rows,
)
from ..ui.forms.check import Check
from ..ui.forms.tariff_parts import require_sound_rate
from ..ui.texts import Say, async_phrases


def require_measurement(device: Metered, key: str) -> None:
    """Without its history, the house's own use could not be told from the device's."""
    if not device.power_entity and not all(device.meters):
        raise FormError(key)


def require_own_sensors(devices: Iterable[Mapping[str, Any]]) -> None:
    """A sensor that is used twice would be counted twice."""
    sources = [
        source
        for data in devices
        for key, value in data.items()
        if _is_source(key)
        for source in (value if isinstance(value, list) else [value])
    ]
    if len(set(sources)) < len(sources):
        raise FormError("sensor_taken")


class DeviceFlow(ConfigSubentryFlow):
    """Adds and changes one kind of device. A subclass gives the fields, and turns them into settings."""

    settings_type: ClassVar[type[DeviceSettings]]
    _values: Values | None = None
    _check: Check

    async def fields(self, values: Values) -> Fields:
        """The form, less the name."""
        raise NotImplementedError

    def settings(self, values: Values) -> Stored:
        """Check the values together, and raise `FormError` if they do not fit."""
        raise NotImplementedError

    def shown(self, stored: Mapping[str, Any]) -> Values:
        """Stored settings, as the form shows them."""
        return dict(stored)

    async def suggestions(self) -> Iterable[Values]:
        """Devices of this kind that Home Assistant already knows of."""
        return ()

    def check_lines(self, settings: Metered, say: Say) -> Iterable[str]:
        """Lines of Markdown for sensors of its own, on the screen that shows how all are read."""
        return ()

    @property
    def kind(self) -> str:
        """The type of the subentry."""
        return self.settings_type.kind

    @property
    def home(self) -> Home:
        """The home's settings as they are saved."""
        # The registry imports every form, so it cannot be imported at the top.
        from .registry import read_home

        return read_home(self._get_entry())

    @property
    def saved(self) -> Values:
        """The settings of the device that is being changed. Saving drops a key that this release lacks."""
        return self.settings_type.known(self._get_reconfigure_subentry().data)

    @property
    def asks_for_driver(self) -> bool:
        """Whether the way to control it is still to come after its settings."""
        return False

    @property
    def currency(self) -> str:
        """That of the home's prices."""
        return str(self._get_entry().data["prices"]["currency"])

    @property
    def others(self) -> list[ConfigSubentry]:
        """The home's other devices."""
        own = self.context.get("subentry_id")
        return [each for key, each in self._get_entry().subentries.items() if key != own]

    @property
    def written_by_others(self) -> set[str]:
        """The entities through which they are driven."""
        devices = self.home.driven
        bindings = (each.binding for key, each in devices.items() if key != self.context.get("subentry_id"))
        return {entity_id for each in bindings if each for entity_id in each.written}

    def require_free(self, entity_ids: Collection[str]) -> None:
        """Two devices that share an entity would undo each other."""
        if taken := self.written_by_others.intersection(entity_ids):
            raise FormError("entity_taken", entity=min(taken))

    async def async_step_user(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Start with the first known device that is not set up yet."""
        taken = {str(value) for each in self.others for key, value in each.data.items() if _is_source(key)}
        unused = (
            each
            for each in await self.suggestions()
            if not any(_is_source(key) and str(value) in taken for key, value in each.items())
        )
        return await self.start_with(next(unused, {}))

    async def start_with(self, values: Values) -> SubentryFlowResult:
        """Show the form of a new device."""
        name = unique_name((await async_phrases(self.hass))(self.kind), [each.title for each in self.others])
        self._values = {CONF_NAME: name, **values}
        return await self.async_step_settings()

    async def async_step_reconfigure(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Change a device."""
        return await self.async_step_settings()

    async def async_step_settings(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Show the form until it is right."""
        if self._values is None:
            subentry = self._get_reconfigure_subentry()
            self._values = {CONF_NAME: subentry.title, **self.shown(self.saved)}
        fields: Fields = {probatio.Required(CONF_NAME): selector.TextSelector()}
        fields |= await self.fields(self._values)
        error = None
        if user_input is not None:
            self._values = keep_sensor_choices(self._values, merged(fields, self._values, user_input))
            try:
                require_whole_rows(fields, self._values)
                return await self._accept(dict(self._values))
            except FormError as found:
                error = found
        schema = prefilled(self, fields, nested(fields, self._values))
        return self.async_show_form(
            step_id="settings",
            data_schema=schema,
            errors={"base": error.key} if error else None,
            description_placeholders=error.placeholders if error else None,
            last_step=self.settings_type.role is PowerRole.NONE and not self.asks_for_driver,
        )

    async def _accept(self, values: Values) -> SubentryFlowResult:
        self._title = values.pop(CONF_NAME).strip()
        if not self._title or self._title in (each.title for each in self.others):
            raise FormError("name_taken")
        await self.hass.async_add_executor_job(catalogue)
        settings = self.settings(values)
        if isinstance(settings, Rated):
            require_sound_rate(settings)
        if not isinstance(settings, Metered):
            return self.finish(settings)
        require_own_sensors(
            [settings.to_data(), self._get_entry().data["grid"], *(each.data for each in self.others)]
        )
        if not settings.power_entity and self.settings_type.role not in (PowerRole.SOLAR, PowerRole.STORAGE):
            return self.finish(settings)
        self._check = Check(self.hass, {self.kind: settings}, self.home.grid.plausible_kw)
        return await self.async_step_check()

    async def async_step_check(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Show how the sensors are read."""
        if user_input is not None and self._check.accept(user_input):
            return self.finish(self._check.devices[self.kind])
        say = await async_phrases(self.hass)
        lines = [*self.check_lines(self._check.devices[self.kind], say), *self._check.lines(say)]
        return self.async_show_form(
            step_id="check",
            data_schema=prefilled(self, self._check.fields(), {}),
            description_placeholders={"readings": "\n".join(lines)},
            last_step=not self.asks_for_driver,
        )

    def finish(self, settings: Stored) -> SubentryFlowResult:
        """Save the device."""
        if self.source != SOURCE_RECONFIGURE:
            return self.async_create_entry(title=self._title, data=settings.to_data())
        subentry = self._get_reconfigure_subentry()
        return self.async_update_and_abort(
            self._get_entry(), subentry, title=self._title, data=settings.to_data()
        )


def _is_source(key: str) -> bool:
    return key in ("power_entity", "soc_entity") or key.endswith("_meters")
