"""Short ways to write a case with heat. Tanks lose nothing and hold 1 kWh for each kelvin."""

import numpy as np

from custom_components.hearthwatt.engine.files.case_file import parse_case
from custom_components.hearthwatt.engine.planning import make_plan

from .cases import at, document, random_document, random_flexible_document

LITRES_PER_KWH_K = 3600 / 4.186


def building(**changes):
    """At 0 °C outside, it takes 4 kW to hold 20 °C."""
    return {
        "kind": "building",
        "loss_kw_per_k": 0.2,
        "capacity_kwh_per_k": 10,
        "temperature_c": 20,
        "lowest_c": 20,
        "highest_c": 22,
    } | changes


def tank(**changes):
    limits = {"temperature_c": 45, "lowest_c": 45, "highest_c": 55}
    return {"kind": "tank", "litres": LITRES_PER_KWH_K, "loss_kwh_per_day": 0} | limits | changes


def draws(**by_hour):
    """Such as h7=3, for 3 kWh between 07:00 and 08:00."""
    return [by_hour.get(f"h{hour}", 0) for hour in range(24)]


def heat_pump(*heats, **changes):
    efficiency = {} if "ratings" in changes else {"cop": 4}
    return {"kind": "heat_pump", "heats": list(heats), "heat_kw": 8} | efficiency | changes


def heater(*heats, **changes):
    return {"kind": "heater", "heats": list(heats), "max_kw": 3} | changes


def boiler(*heats, **changes):
    return {"kind": "boiler", "heats": list(heats), "heat_kw": 20, "fuel_price": 0.09} | changes


def chp(*heats, **changes):
    """A kWh of electricity takes 5 kWh of fuel, which cost 0.25, and comes with 4 kWh of heat."""
    fuel = {"fuel_price": 0.05, "efficiency": 1}
    return {"kind": "chp", "heats": list(heats), "max_kw": 1, "heat_ratio": 4} | fuel | changes


def heat_load(heat_kw, **changes):
    return {"kind": "heat_load", "heat_kw": heat_kw} | changes


def heat_case(buy, sell=0, *, outdoor_c=0, sun_w_m2=None, load_kw=0, **others):
    return parse_case(document(load_kw, buy, sell, **others) | {"outdoor_c": outdoor_c, "sun_w_m2": sun_w_m2})


def heated(*arguments, **keywords):
    return make_plan(heat_case(*arguments, **keywords))


def random_heat_document(seed, most_steps=12):
    """A valid case with any mix of heat, often with too little of it, beside other devices."""
    case = (random_flexible_document if seed % 4 == 0 else random_document)(seed, most_steps)
    rng, steps = np.random.default_rng([seed, 2]), len(case["load_kw"])
    hours = np.broadcast_to(case["step_minutes"], steps).sum() / 60

    def pick(*options):
        return options[rng.integers(len(options))]

    def some(devices):
        return {name: each for name, each in devices.items() if rng.random() < 0.6}

    def cycling():
        times = {"min_on_minutes": pick(0, 20, 90), "min_off_minutes": pick(0, 20)}
        return times | {"running": pick(None, True, False), "since": pick(None, at(-0.1))}

    mass = pick({}, {"mass_kwh_per_k": 20, "coupling_kw_per_k": 1, "mass_c": 19})
    night = {"start": "00:30", "end": "03:00", "lowest_c": 17, "highest_c": pick(None, 18)}
    sinks = {
        "house": building(
            capacity_kwh_per_k=pick(0.3, 3),
            temperature_c=pick(5, 20, 21, 28),
            solar_m2=pick(0, 8),
            schedule=pick([], [night]),
            cooling=pick(False, False, True),
            **mass,
        )
    } | some(
        {
            "water": tank(
                litres=pick(50, 300),
                temperature_c=pick(12, 45, 55, 70),
                loss_kwh_per_day=pick(0, 2),
                draw_kwh_per_day=pick(0, 8, 200),
                hygiene=pick(None, {"due": at(rng.uniform(-0.5, 1.2) * hours)}),
                end_c=pick(None, 50),
            ),
            "load": heat_load(rng.uniform(0, 5, steps).tolist()),
        }
    )
    buffer = tank(heats=["house"], temperature_c=pick(20, 50), loss_kwh_per_day=2, discharge_efficiency=0.9)
    sinks |= some({"buffer": buffer})

    def served():
        return [name for name in sinks if rng.random() < 0.7] or ["house"]

    sources = {
        "pump": heat_pump(
            *served(),
            ratings=[{"cop": 4.5}],
            min_heat_kw=pick(None, 2),
            cooling_kw=pick(0, 5),
            hottest_c=pick(50, 65),
            **cycling(),
        ),
        "rod": heater(*served(), **cycling()),
        "boiler": boiler(*served(), min_heat_kw=pick(0, 4), **cycling()),
        "collectors": {"kind": "solar_thermal", "heats": served(), "area_m2": 5},
        "engine": chp(
            *served(),
            min_kw=pick(None, 0.4),
            min_heat_ratio=pick(None, 2),
            ramp_kw_per_hour=pick(None, 0.5),
            power_kw=pick(None, 0.7),
            start_cost=pick(0, 0.05),
            start_loss_kwh=pick(0, 0.3),
            stop_heat_kwh=pick(0, 0.2),
            tariff_per_kwh=pick(0, 0.5),
            may_dump_heat=pick(True, False),
            **cycling(),
        ),
    }
    weather = {
        "outdoor_c": rng.uniform(-15, 35, steps).tolist(),
        "sun_w_m2": rng.uniform(0, 900, steps).tolist(),
    }
    return case | weather | {"devices": case["devices"] | sinks | some(sources)}
