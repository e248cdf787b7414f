"""Notices a change of price between plans, and has a large one planned for at once."""

from __future__ import annotations

from homeassistant.core import CALLBACK_TYPE, Event, EventStateChangedData, HomeAssistant, callback
from homeassistant.helpers import entity_registry
from homeassistant.helpers.debounce import Debouncer
from homeassistant.helpers.event import async_track_state_change_event
from homeassistant.util import dt as dt_util

from ..const import LOGGER
from ..engine.modelling.base import typical_price
from ..inputs.prices.feed import with_companions
from ..problems import ProblemError
from .planner import Planner

# A change is large from this share of the typical price for buying.
LARGE_SHARE = 0.2
# The prices are read this long after a change, so that entities which change together are read once.
LOOK_AFTER_SECONDS = 3
# The sources that are read through an action and that revise their prices. The others publish a day ahead.
# Their actions answer from memory, so they may be called whenever one of their entities changes.
REVISING_SOURCES = ("amberelectric",)


class PriceWatch:
    """Listens to the entities that a home's prices come from."""

    def __init__(self, hass: HomeAssistant, planner: Planner) -> None:
        self._hass = hass
        self._planner = planner
        self._looks = Debouncer(
            hass,
            LOGGER,
            cooldown=LOOK_AFTER_SECONDS,
            immediate=False,
            function=self._async_look,
            background=True,
        )

    @callback
    def listen(self) -> CALLBACK_TYPE:
        """Follow the entities of the present settings, and give the function that ends this."""
        hass = self._hass
        prices = self._planner.home.prices
        entity_ids = with_companions(hass, [*prices.entities, *prices.sell_entities])
        if prices.source in REVISING_SOURCES:
            registered = entity_registry.async_get(hass).entities.values()
            entity_ids += [entity.entity_id for entity in registered if entity.platform == prices.source]
        unlisten = async_track_state_change_event(hass, entity_ids, self._changed)

        @callback
        def stop() -> None:
            unlisten()
            self._looks.async_cancel()

        return stop

    @callback
    def _changed(self, _: Event[EventStateChangedData]) -> None:
        if self._planner.home.prices.source not in REVISING_SOURCES:
            self._planner.premises.prices_changed = True
        self._looks.async_schedule_call()

    async def _async_look(self) -> None:
        planner = self._planner
        if (now := planner.now()) is None:
            return
        try:
            change = await planner.feeds.async_price_change(
                dt_util.utcnow(), ask_again=planner.home.prices.source in REVISING_SOURCES
            )
        except ProblemError:
            # The next plan reports it.
            return
        if change >= LARGE_SHARE * typical_price(now.case.grid.buy, now.case.timeline.hours):
            planner.premises.prices_leapt = True
            planner.plan_soon()
