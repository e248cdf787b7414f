"""What was known at each moment of a measured period, and the case that it would have given."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import datetime, time, timedelta
from functools import partial

import numpy as np

from ..case import Case, Peak
from ..forecast import Known, forecast
from ..forecast.hours import PAST_DAYS
from ..forecast.prices import Prices
from ..forecast.solar import Provided, Roof
from ..forecast.sunshine import forecast_sun
from ..kinds.solar.model import Solar
from ..modelling.base import Device
from ..modelling.heating import HeatDevice
from ..series import Series
from ..timeline import DAY, Floats, Timeline

# On the home's clock. From then on, tomorrow's prices are known.
PUBLISHED_AT = time(13)


class Hindsight:
    """The only reader of the measured series on a plan's behalf. Nothing after a step's start gets through,
    except published prices and export limits, and a provider's forecast.
    """

    def __init__(self, measured: Case, scenarios: int) -> None:
        self._measured = measured
        self._scenarios = scenarios
        self._step_seconds = round(float(measured.timeline.hours.min()) * 3600)
        self._arrays = {name: each for name, each in measured.devices.items() if isinstance(each, Solar)}
        self._published = 0
        self._prices: tuple[Prices, Prices]
        self._rates: dict[str, Prices] = {}
        self._export_kw: Prices | None = None
        """Limits that differ by the step are published with the prices, and estimated like them."""
        self.curtailed = {name: np.zeros(len(measured.timeline)) for name in self._arrays}
        """One in the steps in which an array was held back, for the caller to fill in."""

    def case_at(
        self,
        step: int,
        steered: Callable[[Timeline], Iterable[tuple[str, Device]]],
        peak_on: Callable[[Timeline], Peak] | None,
    ) -> Case:
        """Forecast from the start of a step, with the devices that are steered as the caller gives them."""
        measured = self._measured
        now = measured.timeline.time(step)
        timeline = Timeline.growing(now, self._step_seconds, int(now.timestamp()) % self._step_seconds)
        known = self._known(step, timeline)
        forecasts = forecast(known, timeline, measured.time_zone, self._scenarios)
        devices: dict[str, Device] = {
            name: replace(self._arrays[name], power_kw=power_kw[0], forecast_kw=None)
            for name, power_kw in forecasts.solar_kw.items()
        }
        devices |= steered(timeline)
        sun_w_m2 = None
        if measured.heating.sinks and measured.sun_w_m2 is not None:
            seen = self._until(step, step, measured.sun_w_m2)
            sun_w_m2 = forecast_sun(seen, known.buy.published, timeline, measured.time_zone)
        if forecasts.outdoor_c is None and measured.outdoor_c is not None:
            # Until a temperature has been measured, the heating is left alone.
            devices = {name: each for name, each in devices.items() if not isinstance(each, HeatDevice)}
        rates = {
            name: replace(rate, buy=self._rates[name].on(timeline)[0])
            for name, rate in measured.grid.rates.items()
            if name in devices
        }
        return Case(
            timeline=timeline,
            time_zone=measured.time_zone,
            load_kw=forecasts.load_kw[0],
            grid=replace(
                measured.grid,
                buy=forecasts.buy[0],
                sell=forecasts.sell[0],
                export_kw=self._export_kw.on(timeline)[0] if self._export_kw else measured.grid.export_kw,
                co2=None,
                peak=peak_on(timeline) if peak_on else None,
                rates=rates,
            ),
            devices=devices,
            inverters={
                name: replace(inverter, devices=tuple(each for each in inverter.devices if each in devices))
                for name, inverter in measured.inverters.items()
            },
            outdoor_c=None if forecasts.outdoor_c is None else forecasts.outdoor_c[0],
            sun_w_m2=sun_w_m2,
            scenarios=forecasts.scenarios,
        )

    def _until(self, step: int, end: int, values: Floats | None) -> Series:
        """From as far before one step as forecasts look, up to another."""
        if values is None:
            return Series.from_rows()
        edges = self._measured.timeline.edges
        first = int(edges.searchsorted(edges[step] - PAST_DAYS * DAY))
        return Series.on(Timeline(edges[first : end + 1]), values[first:end])

    def _known(self, step: int, timeline: Timeline) -> Known:
        measured = self._measured
        edges = self._measured.timeline.edges
        until = partial(self._until, step)
        published = max(int(edges[:-1].searchsorted(self._published_until(timeline.time(0)))), step + 1)
        if published != self._published:
            buy = until(published, measured.grid.buy)
            sell = until(published, measured.grid.sell)
            self._published = published
            self._prices = Prices(buy, measured.time_zone), Prices(sell, measured.time_zone)
            rates = measured.grid.rates.items()
            self._rates = {
                name: Prices(until(published, each.buy), measured.time_zone) for name, each in rates
            }
            if isinstance(measured.grid.export_kw, np.ndarray):
                self._export_kw = Prices(until(published, measured.grid.export_kw), measured.time_zone)
        horizon = int(edges[:-1].searchsorted(timeline.edges[-1]))
        roofs = {}
        for name, array in self._arrays.items():
            curtailed = until(step, self.curtailed[name])
            providers = [] if array.forecast_kw is None else [Provided(until(horizon, array.forecast_kw))]
            roofs[name] = Roof(until(step, array.power_kw), providers, curtailed.where(curtailed.values > 0))
        return Known(
            load_kw=until(step, measured.load_kw),
            roofs=roofs,
            buy=self._prices[0],
            sell=self._prices[1],
            outdoor_c=until(step, measured.outdoor_c),
        )

    def _published_until(self, now: datetime) -> float:
        local = now.astimezone(self._measured.time_zone)
        day = local.date() + timedelta(days=2 if local.time() >= PUBLISHED_AT else 1)
        return datetime.combine(day, time(), self._measured.time_zone).timestamp()
