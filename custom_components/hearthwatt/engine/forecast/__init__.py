"""What the house, the sun and the market will do, from what is known now."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timezone, tzinfo

from ..case import Scenarios
from ..series import Series
from ..timeline import HOUR, Floats, Timeline
from .hours import Hours
from .load import forecast_load
from .prices import Prices
from .scenarios import SCENARIOS, starting_from
from .solar import Roof, forecast_solar
from .weather import forecast_outdoors

TYPICAL_YEARLY_KWH = 3500


@dataclass(frozen=True, eq=False, kw_only=True)
class Known:
    """All that forecasts are made from. The load is without the devices that are planned."""

    load_kw: Series
    load_now_kw: float | None = None
    yearly_kwh: float = TYPICAL_YEARLY_KWH
    roofs: Mapping[str, Roof]
    buy: Prices
    sell: Prices
    outdoor_c: Series = field(default_factory=Series.from_rows)
    outdoor_forecast_c: Series = field(default_factory=Series.from_rows)


@dataclass(frozen=True, eq=False)
class Forecasts:
    """Each has a column for each step. The first row is what to expect, and the others are the scenarios."""

    load_kw: Floats
    solar_kw: Mapping[str, Floats]
    """Without the arrays that nothing is known of."""
    buy: Floats
    sell: Floats
    outdoor_c: Floats | None

    @property
    def scenarios(self) -> Scenarios:
        """The scenarios, as a case holds them. With none, the forecast is the only one."""
        rows = slice(1 if len(self.load_kw) > 1 else 0, None)
        return Scenarios(
            load_kw=self.load_kw[rows],
            buy=self.buy[rows],
            sell=self.sell[rows],
            idle_kw={name: -power_kw[rows] for name, power_kw in self.solar_kw.items()},
            outdoor_c=None if self.outdoor_c is None else self.outdoor_c[rows],
        )


def forecast(known: Known, timeline: Timeline, zone: tzinfo, scenarios: int = SCENARIOS) -> Forecasts:
    """Forecast everything for a timeline that starts now."""
    now, end = timeline.edges[0], timeline.edges[-1]
    # The hours line up with the end of the history, so that the last one is whole.
    start = now - (now - (known.load_kw.ends[-1] if len(known.load_kw) else 0)) % HOUR
    hours = Hours.around(start, end, zone)
    # The sun does not change its clocks.
    offset = timeline.time(0).astimezone(zone).utcoffset()
    assert offset is not None
    sun_hours = Hours(hours.timeline, timezone(offset))

    def steps(rows: Floats, now_kw: float | None = None) -> Floats:
        return starting_from(now_kw, hours.spread_over(timeline, rows, smooth=True), timeline)

    outdoors = forecast_outdoors(hours, known.outdoor_c, known.outdoor_forecast_c, scenarios)
    load_kw = forecast_load(hours, known.load_kw, known.yearly_kwh, outdoors, scenarios)
    market = hours.means(known.buy.published)
    solar_kw = {
        name: steps(power_kw, roof.now_kw).clip(min=0)
        for name, roof in known.roofs.items()
        if (power_kw := forecast_solar(sun_hours, roof, market, scenarios)) is not None
    }
    return Forecasts(
        steps(load_kw, known.load_now_kw).clip(min=0),
        solar_kw,
        known.buy.on(timeline, scenarios),
        known.sell.on(timeline, scenarios),
        steps(outdoors.coming) if outdoors else None,
    )
