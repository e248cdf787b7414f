"""The home's past as one case, for a study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime

import numpy as np

from ..engine.case import Case, Rate
from ..engine.errors import InputError
from ..engine.files.case_file import parse_case, parse_device
from ..engine.kinds.solar.model import Solar
from ..engine.series import Series
from ..engine.timeline import HOUR, Floats, Timeline
from ..inputs.history import SPAN, History
from ..inputs.memory import Recalled
from ..inputs.prices.tariff import Tariff, own_prices
from ..runtime.case import Document, describe_battery, describe_home, describe_solar
from ..settings import Home


def past_case(
    home: Home,
    tariff: Tariff,
    history: History,
    recalled: Recalled,
    loads: Mapping[str, Document],
    start: datetime,
    now: datetime,
) -> Case:
    """Today's devices and contract on the hours since some weeks before the start, with NaN where unknown."""
    hours = Timeline.regular((start - SPAN).timestamp(), now.timestamp(), HOUR)
    buy, sell = tariff.billed()
    if not len(history.load_kw):
        raise InputError("the recorder has no statistics for the home's sensors before today")
    if not len(sell.between(start.timestamp(), history.load_kw.ends[-1])):
        raise InputError("there are no past prices, neither in the recorder nor from Hearthwatt's own days")

    devices = {key: describe_solar(array) for key, array in home.solar.items()}
    for key, battery in home.batteries.items():
        devices[key] = describe_battery(home, key, max(battery.lowest_percent, battery.reserve_percent) / 100)
    devices |= loads
    nothing = np.zeros(len(hours))
    case = parse_case(describe_home(home, hours, nothing, nothing, nothing, devices))

    def measured(key: str) -> Floats:
        # An array is left out of the history if it has made nothing at all.
        return history.solar_kw[key].known_means(hours) if key in history.solar_kw else nothing

    arrays = {
        home.names[key]: replace(
            parse_device(devices[key], Solar),
            power_kw=measured(key),
            forecast_kw=_provided([recalled.solar_kw.get(each) for each in array.forecasts], hours),
        )
        for key, array in home.solar.items()
    }
    bought = buy.known_means(hours)
    rates = {
        home.names[key]: Rate(buy=own_prices(each, bought, hours), own_meter=each.own_meter)
        for key, each in home.rated.items()
        if key in loads
    }
    return replace(
        case,
        # Heating is replayed as it was measured.
        load_kw=history.load_kw.known_means(hours) + history.heating_kw.known_means(hours),
        grid=replace(
            case.grid,
            buy=bought,
            sell=sell.known_means(hours),
            rates=rates,
            co2=recalled.carbon.known_means(hours),
        ),
        devices={**case.devices, **arrays},
        outdoor_c=recalled.outdoor_c.known_means(hours) if len(recalled.outdoor_c) else None,
    )


def _provided(providers: list[Series | None], hours: Timeline) -> Floats | None:
    known = [each for each in providers if each is not None and len(each)]
    if not known or len(known) < len(providers):
        return None
    covered = np.all([each.known_share(hours) > 0 for each in known], axis=0)
    return np.where(covered, np.sum([each.means(hours, fill=0) for each in known], axis=0), np.nan)
