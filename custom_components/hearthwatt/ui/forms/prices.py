"""The form for each source of prices."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import probatio
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector
from homeassistant.helpers.translation import async_get_translations
from homeassistant.util import dt as dt_util

from ...const import DOMAIN
from ...engine.timeline import Timeline
from ...inputs import web
from ...inputs.prices.actions import INTEGRATIONS, Asking, async_tibber_homes, loaded_entry
from ...inputs.prices.attributes import CHOSEN_UNITS
from ...inputs.prices.feed import PriceFeed
from ...inputs.prices.tariff import Tariff
from ...problems import ProblemError
from ...settings.connection import PriceSettings
from ..fields import Fields, FormError, Values, choice, group, number, percent, require_whole_rows
from ..texts import Say
from .currency import about_a_euro
from .tariff_parts import async_part_fields, require_sound_parts

SOURCES = [*INTEGRATIONS, "entity", *web.PRICE_AREAS, "fixed"]
SOURCE = selector.SelectSelector(
    {"options": SOURCES, "translation_key": "price_source", "mode": selector.SelectSelectorMode.DROPDOWN}
)
ENTITIES = selector.EntitySelector({"multiple": True})
TEXT = selector.TextSelector()
UNIT = selector.SelectSelector({"options": list(CHOSEN_UNITS), "translation_key": "price_unit"})
BILLED = selector.SelectSelector(
    {
        "options": ["15", "30", "60"],
        "translation_key": "billed_minutes",
        "mode": selector.SelectSelectorMode.DROPDOWN,
    }
)
LARGEST_PRICE = 1000
# If a price is above this many euros, cents were probably typed in.
SUSPECT_EUR = 2


def likely_source(hass: HomeAssistant, from_dashboard: Values) -> str:
    """The source to offer first."""
    if from_dashboard.get("entities"):
        return "entity"
    installed = (key for key, each in INTEGRATIONS.items() if hass.services.has_service(key, each.action))
    return next(installed, "fixed")


async def _source_fields(hass: HomeAssistant, values: Values) -> Fields:
    """What says which of its prices are meant. Its currency is set on the way."""
    source = values["source"]
    integration = INTEGRATIONS.get(values["source"])
    values["currency"] = (integration and integration.currency) or hass.config.currency
    if source == "entity":
        return {probatio.Required("entities"): ENTITIES}
    if source in web.PRICE_AREAS:
        areas = web.PRICE_AREAS[source]
        near = [
            each for each in areas if len(each) > 1 and each.upper().startswith(hass.config.country or "?")
        ]
        values["currency"] = web.price_service(source, values.get("area") or (near or areas)[0], "X").currency
        # Of several zones in a country, none is a safe guess.
        area = probatio.Required("area", default=near[0] if len(near) == 1 else probatio.UNDEFINED)
        products = {probatio.Required("product"): TEXT, probatio.Optional("sell_product"): TEXT}
        return {area: choice({each: each.upper() for each in areas})} | (
            products if source == "octopus" else {}
        )
    market = loaded_entry(hass, source).data if integration else {}
    if source == "nordpool":
        values["currency"] = market["currency"]
        return _one_of("area", list(market["areas"]))
    if source == "tibber":
        asking = Asking(hass, PriceSettings(source=source, currency=""), dt_util.utcnow())
        return _one_of("home", list(await async_tibber_homes(asking)))
    return (
        _one_of("area", ["pt", "es"] if hass.config.country == "PT" else ["es", "pt"])
        if source == "omie"
        else {}
    )


async def async_price_fields(hass: HomeAssistant, values: Values) -> Fields:
    """The form for the source in `values`, whose currency is set on the way."""
    try:
        fields = await _source_fields(hass, values)
    except ProblemError as problem:
        raise await async_form_error(hass, problem) from problem
    source = values["source"]
    integration = INTEGRATIONS.get(values["source"])
    # The Nordic files are in each country's own money, which is only known once the area is.
    price = number(
        "/kWh" if source == "nordic" else f"{values['currency']}/kWh", -LARGEST_PRICE, LARGEST_PRICE
    )
    fees: Fields = {
        probatio.Required("buy_fee", default=0): price,
        probatio.Required("vat_percent", default=0): percent(),
    }
    sale: Fields = {probatio.Optional("sell_price"): price, probatio.Required("sell_fee", default=0): price}
    advanced: Fields = {probatio.Optional("sell_entities"): ENTITIES, probatio.Optional("unit"): UNIT}
    parts = await async_part_fields(hass)
    if source == "fixed":
        return {
            probatio.Required("buy_price"): price,
            probatio.Required("sell_price", default=0): price,
        } | parts
    advanced[probatio.Optional("billed_minutes")] = BILLED
    if _has_tax(source):
        if integration and not integration.sell and not values.get("sell_entities"):
            values.setdefault("sell_price", 0)
        return fields | sale | parts | group("advanced", fees | advanced)
    return fields | fees | sale | parts | group("advanced", advanced)


def _has_tax(source: str) -> bool:
    """Such a price needs no fees, and is not what selling earns."""
    return source == "octopus" or (source in INTEGRATIONS and not INTEGRATIONS[source].is_spot)


async def async_form_error(hass: HomeAssistant, problem: ProblemError) -> FormError:
    """Before the first set-up our messages are not loaded, so the problem cannot put itself into words."""
    messages = await async_get_translations(hass, hass.config.language, "exceptions", [DOMAIN])
    message = messages[f"component.{DOMAIN}.exceptions.{problem.key}.message"]
    return FormError("problem", problem=message.format(**problem.placeholders))


def _one_of(key: str, options: list[str]) -> Fields:
    return {probatio.Required(key, default=next(iter(options), "")): choice({each: each for each in options})}


async def async_try_prices(hass: HomeAssistant, fields: Fields, values: Values) -> Tariff:
    """Check the form, and read the source once."""
    require_whole_rows(fields, values)
    settings = PriceSettings(**values)
    require_sound_parts(settings.parts)
    integration = INTEGRATIONS.get(settings.source)
    has_own = settings.sell_entities or settings.sell_product or (integration and integration.sell)
    if settings.sell_price is None and _has_tax(settings.source) and not has_own:
        raise FormError("no_sell_price")
    try:
        if settings.source in web.PRICE_AREAS:
            service = web.price_service(settings.source, settings.area, settings.product)
            settings = replace(settings, currency=service.currency)
        feed = PriceFeed(hass, settings)
    except ValueError as error:
        raise FormError("bad_product") from error
    try:
        return await feed.async_read(dt_util.utcnow())
    except ProblemError as problem:
        raise await async_form_error(hass, problem) from problem


def price_lines(tariff: Tariff, say: Say) -> Iterator[str]:
    """What buying and selling come to, as Markdown."""
    timeline = Timeline.growing(dt_util.utcnow())
    published = tariff.published.known_share(timeline) > 0
    unit = f"{tariff.settings.currency}/kWh"
    for label, side in zip(("buy_price", "sell_price"), tariff.prices(), strict=True):
        prices = side.on(timeline)[0]
        now, lowest, highest = (
            f"{each:.3f}" for each in (prices[0], np.min(prices[published]), np.max(prices[published]))
        )
        phrase = "price_flat" if lowest == highest else "price_range"
        yield f"- **{say(label)}**: {say(phrase, now=now, lowest=lowest, highest=highest, unit=unit)}"
        if np.max(prices[published]) > SUSPECT_EUR * about_a_euro(tariff.settings.currency):
            yield f"- {say('price_suspect', unit=unit)}"
