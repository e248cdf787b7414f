"""The household's prices: what its feeds have published, and what its contract makes of that."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from homeassistant.util import dt as dt_util

from ...engine.contract import Contract, Event, Kind, Part
from ...engine.forecast.prices import Prices
from ...engine.series import Series
from ...engine.timeline import Floats, Timeline
from ...settings.base import Rated
from ...settings.connection import PriceSettings, part_of


@dataclass(frozen=True, eq=False)
class Billed(Prices):
    """Only the market is estimated, since the contract is known for any time ahead."""

    estimate: Callable[[Timeline, int], Floats] = field(kw_only=True)

    def on(self, timeline: Timeline, scenarios: int = 0) -> Floats:
        """A row for the forecast, and one for each scenario."""
        return self.estimate(timeline, scenarios)


@dataclass(frozen=True)
class Tariff:
    """The feeds' prices are before fees."""

    settings: PriceSettings
    published: Series
    published_sell: Series | None = None
    """Where selling has a feed of its own."""
    events: Sequence[Event] = ()

    def with_past(self, bought: Series, sold: Series) -> Tariff:
        """The same, with older prices of its feeds."""
        own = None if self.published_sell is None else sold.updated(self.published_sell)
        return replace(self, published=bought.updated(self.published), published_sell=own)

    def billed(self) -> tuple[Series, Series]:
        """What buying and selling come to. Events are left out, so that nothing is learnt from them."""
        contract = Contract(self.settings.all_parts(), dt_util.get_default_time_zone())
        return contract.billed(
            self.published, self.published if self.published_sell is None else self.published_sell
        )

    def prices(self) -> tuple[Prices, Prices]:
        """Those of buying and of selling, estimated where none is published."""
        zone = dt_util.get_default_time_zone()
        contract = Contract(self.settings.all_parts(), zone, self.events)
        bought = Prices(self.published, zone)
        sold = bought if self.published_sell is None else Prices(self.published_sell, zone)

        def side(place: int) -> Callable[[Timeline, int], Floats]:
            def estimate(timeline: Timeline, scenarios: int) -> Floats:
                pieces = contract.pieces(timeline.edges)
                terms = contract.terms(pieces)[place].over(pieces, timeline)
                return terms.at(bought.on(timeline, scenarios), sold.on(timeline, scenarios))

            return estimate

        buy, sell = (Billed(each, zone, estimate=side(place)) for place, each in enumerate(self.billed()))
        return buy, sell


def own_prices(device: Rated, buy: Floats, timeline: Timeline) -> Floats:
    """What a device with a rate of its own pays in each step, where the home pays `buy`."""
    usual = Part(Kind.BUY_FEE, 0) if device.own_price is None else Part(Kind.BUY_PRICE, device.own_price)
    bands = (part_of({**row, "kind": Kind.BUY_PRICE}) for row in device.own_bands)
    contract = Contract([usual, *bands], dt_util.get_default_time_zone())
    pieces = contract.pieces(timeline.edges)
    return contract.terms(pieces)[0].over(pieces, timeline).at(buy - device.own_discount, buy)
