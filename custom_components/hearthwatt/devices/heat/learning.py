"""What the history tells of each building and tank."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from astral import Observer
from homeassistant.util import dt as dt_util

from ...engine.forecast.building import Fit, fit_building
from ...engine.forecast.building_record import Record
from ...engine.forecast.hot_water import learn_draw, with_hidden_draw
from ...engine.forecast.hours import PAST_DAYS
from ...engine.forecast.room_heat import PastHeating
from ...engine.kinds.heat.model.tank import Tank
from ...engine.modelling.heating import Heating
from ...engine.series import Series
from ...engine.timeline import DAY, HOUR, Floats, Timeline
from ...inputs.history import History
from ...inputs.memory import Recalled
from ...inputs.sunshine import Sunshine
from ...settings.home import Home
from .settings import BuildingSettings, TankSettings


@dataclass(frozen=True)
class Learnt:
    """What has been learnt of the heating, by subentry id. What the user does not want learnt is left out."""

    sunshine: Sunshine
    fits: Mapping[str, Fit] = field(default_factory=dict)
    records: Mapping[str, Record] = field(default_factory=dict)
    until: float = 0
    """Where the records end."""
    draws_kwh: Mapping[str, tuple[float, ...]] = field(default_factory=dict)


def learn_heat(
    home: Home,
    models: Mapping[str, Any],
    history: History,
    recalled: Recalled,
    outdoor_c: Series,
    observer: Observer,
    now: float,
) -> Learnt:
    """Fit the linked `models` on the last whole hours. Statistics come before our own notes."""
    buildings = home.of_type(BuildingSettings)
    tanks = home.of_type(TankSettings)
    end = min(now // HOUR * HOUR, history.until or now)
    zone = dt_util.get_default_time_zone()
    hours = Timeline.regular(end - PAST_DAYS * DAY, end, HOUR)
    nothing = Series.from_rows()

    def by_hour(series: Mapping[str, Series], keys: Mapping[str, object]) -> dict[str, Floats]:
        return {key: series.get(key, nothing).known_means(hours) for key in keys}

    temperatures = {
        key: recalled.temperature_c.get(key, nothing).updated(history.temperature_c.get(key, nothing))
        for key in (*buildings, *tanks)
    }
    devices = dict(models)
    draws_kwh = {}
    for key, tank in devices.items():
        # What a buffer gives to the rooms would pass for a draw.
        if isinstance(tank, Tank) and tanks[key].learn and not tank.heats:
            size = tank.fabric.capacity_kwh_per_k
            loss = tank.fabric.loss_kw_per_k
            if seen := learn_draw(temperatures[key], size, loss, tank.ambient_c, now, zone):
                drawn = with_hidden_draw(seen, tank.by_hour_kwh)
                draws_kwh[key] = drawn
                devices[key] = replace(tank, draw_kwh_per_day=0, draw_kwh_by_hour=drawn)

    sunshine = Sunshine.learnt(observer, history.solar_kw)
    sun_w_m2 = sunshine.on(hours, by_hour(history.solar_kw, history.solar_kw), recalled.clouds)
    heating = Heating(devices, hours, zone, outdoor_c.known_means(hours), sun_w_m2)
    past = PastHeating(
        heating,
        by_hour(history.source_kw, devices),
        by_hour(history.heat_kw, devices),
        by_hour(temperatures, devices),
    )
    records = {
        key: Record(1, past.temperature_c[key], heating.outdoor_c, sun_w_m2, past.room_heat_kw(key))
        for key in buildings.keys() & devices
    }
    learning = {key: each for key, each in buildings.items() if each.learn and key in records}
    fits = {key: fit_building(records[key], each.estimate) for key, each in learning.items()}
    return Learnt(sunshine, fits, records, end, draws_kwh)
