"""Sets up a home in three screens: its sensors, its prices, and a check of how both are read."""

from __future__ import annotations

from typing import Any

import probatio
from homeassistant.config_entries import (
    SOURCE_RECONFIGURE,
    ConfigEntry,
    ConfigEntryState,
    ConfigFlow,
    ConfigFlowResult,
    ConfigSubentryData,
    ConfigSubentryFlow,
)
from homeassistant.const import CONF_NAME
from homeassistant.core import callback
from homeassistant.helpers.selector import EntitySelector

from .const import (
    BATTERY,
    DOMAIN,
    SOLAR,
)
from .devices.battery import form as battery
from .devices.form import require_own_sensors
from .devices.registry import KINDS
from .devices.solar import form as solar
from .devices.solar.settings import SolarSettings
from .inputs.dashboard import Dashboard, async_read_dashboard
from .inputs.prices.tariff import Tariff
from .problems import ProblemError
from .runtime.solver import async_try_solver
from .settings.base import Metered
from .settings.connection import CarbonSettings, GridSettings, PeakSettings, PriceSettings, SharingSettings
from .settings.home import unique_name
from .ui.fields import (
    METERS,
    Fields,
    FormError,
    Values,
    group,
    keep_sensor_choices,
    merged,
    nested,
    number,
    power_sensor,
    prefilled,
)
from .ui.forms import guard, prices
from .ui.forms.carbon import CARBON, async_try_carbon, carbon_fields, carbon_lines
from .ui.forms.check import GRID, Check
from .ui.forms.offers import Offers
from .ui.forms.peak import PEAK, peak_fields, peak_settings
from .ui.forms.sharing import SHARING, require_one_currency, sharing_fields, sharing_lines
from .ui.forms.tariff_parts import async_part_lines, async_with_kinds
from .ui.texts import async_phrases

ADVANCED = "advanced"
# The fields that each part of the home has in the first screen's folded section.
FOLDED: dict[str, Fields] = {
    GRID: {
        probatio.Optional("export_kw"): number("kW"),
        probatio.Required("yearly_kwh", default=GridSettings.yearly_kwh): number("kWh", 0, 1e6),
        probatio.Optional("import_meters"): METERS,
        probatio.Optional("export_meters"): METERS,
        probatio.Optional("weather_entity"): EntitySelector({"domain": "weather"}),
    },
    SOLAR: solar.METER_FIELDS,
    BATTERY: battery.METER_FIELDS,
}


class HearthwattConfigFlow(ConfigFlow, domain=DOMAIN):
    """A new home takes its first solar array and battery along. Later, each has a flow of its own."""

    VERSION = 1
    MINOR_VERSION = 1

    _parts: dict[str, Values]
    _prices: Values
    _price_fields: Fields
    _dashboard = Dashboard({}, {}, [], [], {})
    _tariff: Tariff
    _carbon: Values
    _peak: Values
    _sharing: Values
    _carbon_read: tuple[CarbonSettings, float | None]
    _check: Check
    _offers: Offers | None = None

    @classmethod
    @callback
    def async_get_supported_subentry_types(
        cls, config_entry: ConfigEntry
    ) -> dict[str, type[ConfigSubentryFlow]]:
        """The kinds of device."""
        offered = sorted(KINDS.items(), key=lambda item: not item[1].is_common)
        return {name: kind.flow for name, kind in offered}

    async def async_step_user(self, user_input: Values | None = None) -> ConfigFlowResult:
        """Start from what the Energy dashboard knows."""
        try:
            await async_try_solver(self.hass)
        except ProblemError as problem:
            return self.async_abort(reason="solver_broken", description_placeholders=problem.placeholders)
        self._dashboard = found = await async_read_dashboard(self.hass)
        self._offers = await Offers.async_find(self.hass)
        weather = self.hass.states.async_entity_ids("weather")
        self._parts = {
            GRID: found.grid | ({"weather_entity": min(weather)} if weather else {}),
            SOLAR: next(iter(found.solar), {}),
            BATTERY: next(iter(found.batteries), self._offers.battery_sensors()),
        }
        self._prices = found.prices | {"source": prices.likely_source(self.hass, found.prices)}
        self._carbon = found.carbon
        self._peak = {}
        self._sharing = {}
        return await self.async_step_home()

    async def async_step_reconfigure(self, user_input: Values | None = None) -> ConfigFlowResult:
        """Change the connection or the prices."""
        stored = self._get_reconfigure_entry().data
        self._parts = {GRID: GridSettings.known(stored[GRID])}
        self._prices = PriceSettings.known(stored["prices"])
        self._carbon = CarbonSettings.known(stored.get(CARBON, {}))
        self._peak = PeakSettings.known(stored.get(PEAK, {}))
        self._sharing = SharingSettings.known(stored.get(SHARING, {}))
        return await self.async_step_connection()

    async def async_step_home(self, user_input: Values | None = None) -> ConfigFlowResult:
        """Ask for the sensors of a new home."""
        return await self._ask_for_sensors("home", user_input)

    async def async_step_connection(self, user_input: Values | None = None) -> ConfigFlowResult:
        """Ask for the grid's alone."""
        return await self._ask_for_sensors("connection", user_input)

    async def _ask_for_sensors(self, step_id: str, user_input: Values | None) -> ConfigFlowResult:
        parts = self._parts
        error = None
        shown = {role: await self._main_fields(role) for role in parts}
        guarded = guard.FIELDS if self.source == SOURCE_RECONFIGURE else {}
        if user_input is not None:
            parts[GRID] = merged(guarded, parts[GRID], user_input.get(guard.GUARD, {}))
            for role, old in parts.items():
                values = merged(
                    FOLDED[role], merged(shown[role], old, user_input[role]), user_input[ADVANCED]
                )
                parts[role] = keep_sensor_choices(old, values)
            if user_input["source"] != self._prices["source"]:
                self._prices = self._dashboard.prices | {
                    "source": user_input["source"],
                    "parts": self._prices.get("parts", []),
                }
            try:
                self._price_fields = await prices.async_price_fields(self.hass, self._prices)
                self._check = self._make_check()
                return await self.async_step_prices()
            except FormError as found:
                error = found
        fields: Fields = {probatio.Required("source"): prices.SOURCE}
        for role in parts:
            fields |= group(role, shown[role], folded=False)
        fields |= group(ADVANCED, {key: field for role in parts for key, field in FOLDED[role].items()})
        fields |= group(guard.GUARD, guarded) if guarded else {}
        together = {key: value for values in parts.values() for key, value in values.items()}
        return self._show(
            step_id,
            fields,
            {"source": self._prices["source"], **parts, ADVANCED: together, guard.GUARD: together},
            error,
        )

    @property
    def _others(self) -> list[ConfigEntry]:
        return [
            each for each in self._async_current_entries() if each.entry_id != self.context.get("entry_id")
        ]

    async def _main_fields(self, role: str) -> Fields:
        values = self._parts[role]
        if role == SOLAR:
            return await solar.main_fields(self.hass, values)
        if role == BATTERY:
            return battery.main_fields(self.hass, values, probatio.Optional)
        return {
            probatio.Optional("power_entity"): power_sensor(self.hass, values.get("power_entity")),
            probatio.Required("import_kw", default=GridSettings.import_kw): number("kW", 0.1),
        }

    def _make_check(self) -> Check:
        given = {role: _without_name(values) for role, values in self._parts.items()}
        grid = GridSettings(**given[GRID])
        if not grid.power_entity and not grid.import_meters:
            raise FormError("grid_unmeasured")
        guard.require_fuse(grid)
        for entry in self._others:
            other = GridSettings(**GridSettings.known(entry.data[GRID]))
            shared = {grid.power_entity, *grid.import_meters} & {other.power_entity, *other.import_meters}
            if shared - {None}:
                raise FormError("already_configured")
        devices: dict[str, Metered] = {GRID: grid}
        if any(given.get(SOLAR, {}).values()):
            devices[SOLAR] = solar.solar_settings(given[SOLAR])
            if grid.misses_export:
                raise FormError("export_unmeasured")
        if any((values := given.get(BATTERY, {})).values()):
            for key in ("soc_entity", "capacity_kwh", "charge_kw"):
                if key not in values:
                    raise FormError(f"missing_{key}")
            rest = {
                "discharge_kw": values["charge_kw"],
                "wear_per_kwh": battery.default_wear(self._prices["currency"]),
            }
            devices[BATTERY] = battery.battery_settings(values | rest)
        require_own_sensors(each.to_data() for each in devices.values())
        return Check(self.hass, devices, grid.plausible_kw)

    async def async_step_prices(self, user_input: Values | None = None) -> ConfigFlowResult:
        """Ask what the source needs, and what the contract adds."""
        fields = self._price_fields
        carbon = carbon_fields(self._prices["currency"])
        error = None
        peak = peak_fields(self._prices["currency"])
        sharing = group(SHARING, sharing_fields(self._prices["currency"])) if self._others else {}
        if user_input is not None:
            self._sharing = merged(sharing, self._sharing, user_input)
            self._peak = merged(peak, {}, user_input[PEAK])
            self._prices = merged(
                fields, {key: self._prices[key] for key in ("source", "currency")}, user_input
            )
            self._prices = await async_with_kinds(self.hass, self._prices, shown=False)
            self._carbon = merged(carbon, {}, user_input[CARBON])
            try:
                self._peak = peak_settings(self._peak, GridSettings(**self._parts[GRID])).to_data()
                self._carbon_read = await async_try_carbon(self.hass, self._carbon)
                self._tariff = await prices.async_try_prices(self.hass, fields, self._prices)
                require_one_currency(self._sharing, self._tariff.settings.currency, self._others)
                return await self.async_step_check()
            except FormError as found:
                error = found
        hint = (await async_phrases(self.hass))(f"hint_{self._prices['source']}")
        values = nested(fields, await async_with_kinds(self.hass, self._prices, shown=True)) | {
            CARBON: self._carbon,
            PEAK: self._peak,
            SHARING: self._sharing,
        }
        return self._show(
            "prices", fields | group(PEAK, peak) | group(CARBON, carbon) | sharing, values, error, hint=hint
        )

    async def async_step_check(self, user_input: Values | None = None) -> ConfigFlowResult:
        """Show how everything is read, and save once the user has seen the final readings."""
        check = self._check
        say = await async_phrases(self.hass)
        if user_input is not None and check.accept(user_input):
            return await self._save(user_input)
        found = self._dashboard
        grid = check.devices[GRID]
        assert isinstance(grid, GridSettings)
        whole = self.source != SOURCE_RECONFIGURE and max(len(found.solar), len(found.batteries)) <= 1
        lines = [
            *check.lines(say),
            *(check.house_line(say) if whole else ()),
            *guard.guard_lines(self.hass, grid, say),
            *prices.price_lines(self._tariff, say),
            *await async_part_lines(self.hass, self._tariff.settings.parts, say),
            *carbon_lines(self._carbon_read[1], say),
            *sharing_lines(self._sharing, self._others, say),
            *(self._offers.lines(check.devices, say) if self._offers else ()),
        ]
        for key, count in (
            ("more_solar", len(self._more_solar())),
            ("more_batteries", len(found.batteries[1:])),
        ):
            if count:
                lines.append(f"\n{say(key, count=count)}")
        fields = check.fields() | (self._offers.fields(check.devices, say) if self._offers else {})
        return self._show("check", fields, user_input or {}, None, readings="\n".join(lines))

    def _more_solar(self) -> list[Values]:
        """The dashboard's other arrays need no question, as it knows all about them."""
        return self._dashboard.solar[1:] if SOLAR in self._check.devices else []

    async def _save(self, submitted: Values) -> ConfigFlowResult:
        devices = dict(self._check.devices)
        say = await async_phrases(self.hass)
        data = {GRID: devices.pop(GRID).to_data(), "prices": self._tariff.settings.to_data()}
        data |= {CARBON: self._carbon_read[0].to_data(), PEAK: self._peak, SHARING: self._sharing}
        if self.source == SOURCE_RECONFIGURE:
            entry = self._get_reconfigure_entry()
            result = self.async_update_and_abort(entry, data=data)
            if entry.state is ConfigEntryState.SETUP_ERROR:
                self.hass.config_entries.async_schedule_reload(entry.entry_id)
            return result
        assert self._offers is not None
        named = [
            (role, self._parts[role].get(CONF_NAME) or say(role), self._offers.chosen(role, each, submitted))
            for role, each in devices.items()
        ]
        for place, values in enumerate(self._more_solar(), 2):
            named.append(
                (
                    SOLAR,
                    values.get(CONF_NAME) or f"{say(SOLAR)} {place}",
                    SolarSettings(**_without_name(values)),
                )
            )
        subentries = [
            ConfigSubentryData(subentry_type=kind, title=title, data=settings.to_data(), unique_id=None)
            for kind, title, settings in named
        ]
        title = unique_name("Hearthwatt", [each.title for each in self._others])
        return self.async_create_entry(title=title, data=data, subentries=subentries)

    def _show(
        self, step_id: str, fields: Fields, values: Values, error: FormError | None, **placeholders: str
    ) -> ConfigFlowResult:
        return self.async_show_form(
            step_id=step_id,
            data_schema=prefilled(self, fields, values),
            errors={"base": error.key} if error else None,
            description_placeholders=placeholders | (error.placeholders if error else {}),
            last_step=step_id == "check",
        )


def _without_name(values: Values) -> dict[str, Any]:
    return {key: value for key, value in values.items() if key != CONF_NAME}
