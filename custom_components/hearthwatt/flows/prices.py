"""The form for each source of prices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import probatio
from homeassistant.core import HomeAssistant
from homeassistant.helpers import selector
from homeassistant.helpers.translation import async_get_translations
from homeassistant.util import dt as dt_util

from ..const import DOMAIN
from ..engine.timeline import Timeline
from ..phrases import Say
from ..problems import ProblemError
from ..settings import PriceSettings
from ..sources import price_actions
from ..sources.price_attributes import CHOSEN_UNITS
from ..sources.prices import PriceFeed, Tariff
from .currency import about_a_euro
from .forms import Fields, FormError, Values, choice, group, number, percent

SOURCES = ["nordpool", "tibber", "entity", "fixed"]
SOURCE = selector.SelectSelector(
    {"options": SOURCES, "translation_key": "price_source", "mode": selector.SelectSelectorMode.DROPDOWN}
)
LARGEST_PRICE = 1000
# If even the lowest price is above this many euros, cents were probably typed in.
SUSPECT_EUR = 2


def likely_source(hass: HomeAssistant, from_dashboard: Values) -> str:
    """The source to offer first."""
    if from_dashboard.get("entities"):
        return "entity"
    # A supplier's own prices are nearer to the bill than the market's.
    for domain in ("tibber", "nordpool"):
        if hass.services.has_service(domain, price_actions.ACTIONS[domain]):
            return domain
    return "fixed"


async def async_price_fields(hass: HomeAssistant, values: Values) -> Fields:
    """The form for the source in `values`, whose currency is set on the way."""
    source, fields = values["source"], {}
    values["currency"] = hass.config.currency
    try:
        if source == "nordpool":
            market = price_actions.loaded_entry(hass, source).data
            values["currency"] = market["currency"]
            fields = _one_of("area", list(market["areas"]))
        elif source == "tibber":
            fields = _one_of("home", list(await price_actions.async_read_tibber(hass, dt_util.utcnow())))
    except ProblemError as problem:
        raise await _form_error(hass, problem) from problem

    price = number(f"{values['currency']}/kWh", -LARGEST_PRICE, LARGEST_PRICE)
    fees: Fields = {
        probatio.Required("buy_fee", default=0): price,
        probatio.Required("vat_percent", default=0): percent(),
    }
    fixed_sale: Fields = {probatio.Required("sell_price", default=0): price}
    any_sale: Fields = {
        probatio.Optional("sell_price"): price,
        probatio.Required("sell_fee", default=0): price,
    }
    match source:
        case "fixed":
            return {probatio.Required("buy_price"): price, **fixed_sale}
        case "tibber":
            return fields | fixed_sale | group("advanced", fees)
        case "nordpool":
            return fields | fees | any_sale
    unit = selector.SelectSelector({"options": list(CHOSEN_UNITS), "translation_key": "price_unit"})
    entities: Fields = {probatio.Required("entities"): selector.EntitySelector({"multiple": True})}
    return entities | fees | any_sale | group("advanced", {probatio.Optional("unit"): unit})


async def _form_error(hass: HomeAssistant, problem: ProblemError) -> FormError:
    """Before the first set-up our messages are not loaded, so the problem cannot put itself into words."""
    messages = await async_get_translations(hass, hass.config.language, "exceptions", [DOMAIN])
    message = messages[f"component.{DOMAIN}.exceptions.{problem.key}.message"]
    return FormError("problem", problem=message.format(**problem.placeholders))


def _one_of(key: str, options: list[str]) -> Fields:
    return {probatio.Required(key, default=next(iter(options), "")): choice({each: each for each in options})}


async def async_try_prices(hass: HomeAssistant, settings: PriceSettings) -> Tariff:
    """Read the source once."""
    try:
        return await PriceFeed(hass, settings).async_read(dt_util.utcnow())
    except ProblemError as problem:
        raise await _form_error(hass, problem) from problem


def price_lines(tariff: Tariff, say: Say) -> Iterator[str]:
    """What buying and selling come to, as Markdown."""
    timeline = Timeline.growing(dt_util.utcnow())
    published = tariff.published.known_share(timeline) > 0
    unit = f"{tariff.settings.currency}/kWh"
    for label, prices in zip(("buy_price", "sell_price"), tariff.on(timeline), strict=True):
        now, lowest, highest = (
            f"{each:.3f}" for each in (prices[0], np.min(prices[published]), np.max(prices[published]))
        )
        phrase = "price_flat" if lowest == highest else "price_range"
        yield f"- **{say(label)}**: {say(phrase, now=now, lowest=lowest, highest=highest, unit=unit)}"
        if np.min(prices[published]) > SUSPECT_EUR * about_a_euro(tariff.settings.currency):
            yield f"- {say('price_suspect', unit=unit)}"
