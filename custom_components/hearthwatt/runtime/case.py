"""Puts a typed case together from the forecasts and from each device's part. It runs in an executor."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from zoneinfo import ZoneInfo

from homeassistant.util import dt as dt_util

from ..devices.case_part import CaseDraft, CasePart, PlanDraft
from ..engine.case import Carbon, Case, Grid, Peak, Rate
from ..engine.files.scenarios import as_written
from ..engine.forecast import Known, forecast
from ..engine.forecast.prices import Prices
from ..engine.modelling.heating import HeatDevice, linked
from ..engine.plan import Plan
from ..engine.planning.steering import Steering
from ..engine.timeline import Floats, Timeline
from ..inputs.known import Sources
from ..inputs.memory import Recalled
from ..inputs.prices.tariff import own_prices
from ..problems import ProblemError, reporting_faults
from ..settings.home import Home

# Far below what any meter or price resolves. The diagnostics then hold just the case that was planned.
DIGITS = 6


def plan_case(
    sources: Sources,
    known: Known,
    recalled: Recalled,
    parts: Mapping[str, CasePart],
    peak_on: Callable[[Timeline], Peak] | None,
    last_plan: Plan | None,
    steering: Steering,
) -> tuple[Case, Steering, list[ProblemError]]:
    """Forecast, and build the case of the next plan.

    Give it with what the devices add to `steering`, and with what it had to do without.
    """
    home = sources.live.home
    zone = dt_util.get_default_time_zone()
    moments = [moment for part in parts.values() for moment in part.moments]
    timeline = Timeline.growing(sources.live.time).cut_at(moments)
    forecasts = forecast(known, timeline, zone)
    draft = PlanDraft(
        timeline=timeline,
        history=sources.history,
        recalled=recalled,
        known=known,
        forecasts=forecasts,
        last_plan=last_plan,
        meter_kw=sources.live.snapshot.meter_kw,
    )
    problems: list[ProblemError] = []
    for key, part in parts.items():
        with reporting_faults(home.names[key], problems):
            part.add_to(draft)

    outdoor_c = None
    if forecasts.outdoor_c is not None:
        outdoor_c = forecasts.outdoor_c[0].round(1)
    elif in_the_open := [key for key, device in linked(draft.devices).items() if _needs_weather(device)]:
        problems.append(ProblemError("weather_missing"))
        draft.devices = {key: device for key, device in draft.devices.items() if key not in in_the_open}

    load_kw, buy, sell = (
        rows[0].round(DIGITS) for rows in (forecasts.load_kw, forecasts.buy, forecasts.sell)
    )
    case = finished_case(home, draft, load_kw, buy, sell, outdoor_c)
    grid = replace(case.grid, peak=peak_on(timeline) if peak_on else None)
    carbon = None
    if home.carbon.has_source and len(recalled.carbon):
        # It has a daily shape, and misses that last, as a price has.
        grid = replace(grid, co2=Prices(recalled.carbon, zone).on(timeline)[0].round(DIGITS))
        price = home.carbon.price_per_kg
        carbon = Carbon(goal=home.carbon.goal) if price is None else Carbon(price_per_kg=price)
    case = replace(case, grid=grid, carbon=carbon, scenarios=as_written(forecasts.scenarios))
    return case, replace(steering, courses=draft.courses, asked=draft.asked), problems


def finished_case(
    home: Home, draft: CaseDraft, load_kw: Floats, buy: Floats, sell: Floats, outdoor_c: Floats | None
) -> Case:
    """The case of a draft and these series. Links to devices that are left out are dropped."""
    devices = linked(draft.devices)
    rates = {
        key: Rate(buy=own_prices(rated, buy, draft.timeline).round(DIGITS), own_meter=rated.own_meter)
        for key, rated in home.rated.items()
        if key in devices
    }
    inverters = {
        key: replace(inverter, devices=tuple(member for member in inverter.devices if member in devices))
        for key, inverter in draft.inverters.items()
    }
    return Case(
        timeline=draft.timeline,
        time_zone=ZoneInfo(str(dt_util.get_default_time_zone())),
        load_kw=load_kw,
        grid=Grid(
            buy=buy,
            sell=sell,
            import_kw=home.grid.import_kw,
            export_kw=home.grid.most_export_kw,
            self_limiting=True,
            export_solar_only=home.grid.export_solar_only,
            rates=rates,
        ),
        devices=devices,
        inverters=inverters,
        outdoor_c=outdoor_c,
        sun_w_m2=draft.sun_w_m2,
    )


def _needs_weather(device: object) -> bool:
    return isinstance(device, HeatDevice) and "outdoor_c" in device.needs
