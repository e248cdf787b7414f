"""The day-ahead market, and the sky as a forecaster would see it."""

from __future__ import annotations

import random
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from homeassistant.util import dt as dt_util

from .physics import HOUR, Recording

AUCTION_HOUR = 13
# To see at once what Hearthwatt does, the price of this hour and the next can be replaced.
SCENARIOS = {"As recorded": None, "Cheap now": -0.3, "Dear now": 0.9}


@dataclass
class Market:
    """Spot prices in EUR per kWh."""

    recording: Recording
    scenario: str = "As recorded"
    scenario_hour: float = 0

    def choose(self, scenario: str) -> None:
        """Start a scenario now."""
        self.scenario, self.scenario_hour = scenario, dt_util.utcnow().timestamp() // HOUR

    def price(self, moment: float) -> float:
        """The price at a moment."""
        special = SCENARIOS[self.scenario] if 0 <= moment // HOUR - self.scenario_hour < 2 else None
        return self.recording.price[self.recording.row(moment)] if special is None else special

    def published(self, now: datetime) -> list[dict[str, Any]]:
        """Today's prices, and from the auction on tomorrow's."""
        today, step = dt_util.start_of_local_day(now), int(self.recording.seconds)
        end = today + timedelta(days=2 if now.hour >= AUCTION_HOUR else 1)
        return [
            {"start": _stamp(start), "end": _stamp(start + step), "price": self.price(start)}
            for start in range(int(today.timestamp()), int(end.timestamp()), step)
        ]


def solar_forecast(recording: Recording, now: datetime) -> dict[str, float | int]:
    """Wh by the hour for three days. Each day is wrong by up to a quarter."""
    today = int(dt_util.start_of_local_day(now).timestamp())
    forecast: dict[str, float | int] = {}
    for start in range(today, today + 72 * HOUR, HOUR):
        error = random.Random(start // (24 * HOUR)).uniform(0.75, 1.25)
        quarters = [recording.solar_kw[recording.row(start + offset)] for offset in range(0, HOUR, 900)]
        forecast[_stamp(start)] = round(250 * sum(quarters) * error)
    return forecast


def _stamp(moment: float) -> str:
    return dt_util.as_local(dt_util.utc_from_timestamp(moment)).isoformat()
