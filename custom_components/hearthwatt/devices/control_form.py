"""What the flows of devices that can be handed over share: the ways to control them."""

from __future__ import annotations

from typing import ClassVar

from homeassistant.config_entries import SOURCE_RECONFIGURE, SubentryFlowResult

from ..problems import as_text
from ..settings.base import Stored
from ..ui.fields import Fields, FormError, Values, merged, prefilled
from ..ui.forms.brands import OTHER, Brands, label, needs
from ..ui.texts import async_phrases
from .form import DeviceFlow


class DrivenFlow(DeviceFlow):
    """The form of a device that can be handed over. A subclass gives the fields of its generic drivers."""

    entity_fields: ClassVar[Fields]
    script_fields: ClassVar[Fields]
    brand_first: ClassVar[bool] = True
    """Whether a new device starts with the choice of its brand, which knows its sensors."""
    has_brands: ClassVar[bool] = True
    needs_driver: ClassVar[bool] = False
    """Whether a new device is asked how it is controlled."""

    _device: Values
    _driver: Values
    _match_id: str

    @property
    def asks_for_driver(self) -> bool:
        """A new device that has no profile is asked how to drive it."""
        return (
            self.needs_driver and self.source != SOURCE_RECONFIGURE and not (self._values or {}).get("driver")
        )

    def finish(self, settings: Stored) -> SubentryFlowResult:
        """Save the device, unless there is more to ask."""
        return self._ask_for_driver(settings.to_data()) if self.asks_for_driver else super().finish(settings)

    async def accept_entities(self, submitted: Values) -> SubentryFlowResult:
        """Check them, and raise `FormError` if they do not fit."""
        return self._save_driver(merged(self.entity_fields, {"type": "entities"}, submitted))

    def check_scripts(self, submitted: Values) -> None:
        """Raise `FormError` if they do not fit."""

    async def async_step_user(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Offer what was found, if anything was."""
        if self.brand_first and (await self._brands()).matches:
            return await self.async_step_brand()
        return await super().async_step_user()

    async def async_step_reconfigure(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Choose between the settings and the ways of control."""
        self._title = self._get_reconfigure_subentry().title
        self._device = self.saved
        self._driver = dict(self._device.get("driver") or {})
        options = [
            "settings",
            *(["brand"] if self.has_brands else []),
            "entities",
            "scripts",
            *(["watch"] if self._driver else []),
        ]
        return self.async_show_menu(step_id="reconfigure", menu_options=options)

    async def async_step_brand(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Pick one of the devices that a profile fits."""
        brands = await self._brands()
        say = await async_phrases(self.hass)
        if not brands.matches:
            return self.async_abort(reason="no_brand", description_placeholders={"brands": brands.known})
        if user_input is None:
            fields = brands.field(
                "device", None, None if self.source == SOURCE_RECONFIGURE else say("brand_other")
            )
            return self.async_show_form(
                step_id="brand", data_schema=prefilled(self, fields, {}), last_step=False
            )
        if user_input["device"] == OTHER:
            return await super().async_step_user()
        self._match_id = user_input["device"]
        return await self.async_step_prepare()

    async def async_step_prepare(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Say what the brand needs first, and look again each time that the user says it is done."""
        brands = await self._brands()
        if (match := brands.matches.get(self._match_id)) is None:
            return await self.async_step_brand()
        if user_input is not None and match.is_ready:
            if self.source == SOURCE_RECONFIGURE:
                return self._save_driver(match.driver)
            return await self.start_with(brands.sensors(match) | {"driver": match.driver})
        lines = "".join(f"- {each}\n" for each in needs(match, await async_phrases(self.hass)))
        return self.async_show_form(
            step_id="prepare",
            errors=None if user_input is None else {"base": "not_ready"},
            description_placeholders={"name": as_text(label(match)), "needs": lines},
            last_step=self.source == SOURCE_RECONFIGURE,
        )

    async def async_step_entities(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Pick the entities that drive it."""
        try:
            if user_input is not None:
                self.require_free({each for each in user_input.values() if isinstance(each, str)})
                return await self.accept_entities(user_input)
        except FormError as error:
            return self._show_driver("entities", self.entity_fields, user_input, error)
        return self._show_driver("entities", self.entity_fields)

    async def async_step_scripts(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Pick a script for each intent."""
        try:
            if user_input is not None:
                self.check_scripts(user_input)
                return self._save_driver({"type": "scripts", **user_input})
        except FormError as error:
            return self._show_driver("scripts", self.script_fields, user_input, error)
        return self._show_driver(
            "scripts", self.script_fields, None if self._driver.get("type") == "scripts" else {}
        )

    async def async_step_watch(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Have it planned for, and not driven."""
        return self._save_driver(None)

    async def _brands(self) -> Brands:
        return await Brands.async_find(self.hass, self.kind, self.written_by_others)

    def _show_driver(
        self, step_id: str, fields: Fields, values: Values | None = None, error: FormError | None = None
    ) -> SubentryFlowResult:
        return self.async_show_form(
            step_id=step_id,
            data_schema=prefilled(self, fields, self._driver if values is None else values),
            errors={"base": error.key} if error else None,
            description_placeholders=error.placeholders if error else None,
        )

    def _ask_for_driver(self, device: Values) -> SubentryFlowResult:
        self._device = device
        self._driver = {}
        return self.async_show_menu(step_id="control", menu_options=["entities", "scripts", "watch"])

    async def async_step_control(self, user_input: Values | None = None) -> SubentryFlowResult:
        """Choose how a new device is controlled."""
        return self._ask_for_driver(self._device)

    def _save_driver(self, driver: Values | None) -> SubentryFlowResult:
        data = self.settings_type(**(self._device | {"driver": driver})).to_data()
        if self.source != SOURCE_RECONFIGURE:
            return self.async_create_entry(title=self._title, data=data)
        self.hass.config_entries.async_update_subentry(
            self._get_entry(), self._get_reconfigure_subentry(), data=data
        )
        return self.async_abort(reason="control_ready" if driver else "watching")
