"""Short ways to write a case. Steps are hours and batteries lossless, unless a test says otherwise."""

from datetime import UTC, datetime, timedelta

import numpy as np

from custom_components.hearthwatt.engine.files.case_file import parse_case, read_document
from custom_components.hearthwatt.engine.files.table import Table
from custom_components.hearthwatt.engine.planning import make_plan


def battery(**changes):
    return {
        "kind": "battery",
        "capacity_kwh": 10,
        "charge_kw": 5,
        "discharge_kw": 5,
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
        "soc": 0.5,
        "end_value_per_kwh": 0,
    } | changes


def solar(power_kw, **changes):
    return {"kind": "solar", "power_kw": power_kw} | changes


def document(load_kw, buy, sell=0, *, grid=None, minutes=60, inverters=None, **devices):
    return {
        "version": 1,
        "start": "2026-01-05T00:00:00Z",
        "step_minutes": minutes,
        "load_kw": load_kw,
        "grid": {"buy": buy, "sell": sell} | (grid or {}),
        "devices": devices,
        "inverters": inverters or {},
    }


def read_case(path, data=None):
    return parse_case(read_document(path), Table.read(data) if data else None)


def planned(*arguments, **keywords):
    return make_plan(parse_case(document(*arguments, **keywords)))


def random_document(seed, most_steps=24):
    """A valid case that mixes every feature with awkward prices, limits and starting levels."""
    rng = np.random.default_rng(seed)
    steps = int(rng.integers(1, most_steps + 1))

    def pick(*options):
        return options[rng.integers(len(options))]

    def series(low, high):
        return rng.uniform(low, high, steps).round(3).tolist()

    devices = {
        f"roof{index}": solar(np.maximum(series(-4, 8), 0).tolist(), curtailable=pick(True, False))
        for index in range(rng.integers(3))
    }
    for index in range(rng.integers(3)):
        devices[f"battery{index}"] = battery(
            capacity_kwh=pick(2, 10, 30),
            charge_kw=pick(2.5, 5),
            discharge_kw=pick(1, 5),
            charge_efficiency=pick(1, 0.95, 0.8),
            discharge_efficiency=pick(1, 0.95),
            soc=pick(0, 1, 0.1, round(rng.uniform(), 2)),
            soc_min=pick(0, 0.1),
            soc_max=pick(1, 0.8),
            soc_reserve=pick(0, 0, 0.3),
            soc_end=pick(None, None, 0.7),
            self_discharge_per_day=pick(0, 0, 0.05),
            charge_taper=pick(None, {"from_soc": 0.7, "to_kw": 0.5}),
            discharge_taper=pick(None, {"from_soc": 0.3, "to_kw": 0}),
            wear_per_kwh=pick(0, 0.02),
            wear_by_depth=pick([], [{"depth": 0.4, "wear_per_kwh": 0.05}]),
            end_value_per_kwh=pick(None, 0, 0.2),
            charge_from_grid=pick(True, True, False),
            export_to_grid=pick(True, True, False),
        )
    buy = pick(series(0.1, 0.5), series(-0.4, 0.4), 0, -0.05, 0.3)
    return document(
        pick(series(0, 3), series(-1, 7)),
        buy,
        pick(buy, 0.05, series(-0.2, 0.3)),
        grid=pick({}, {"import_kw": 5, "export_kw": 0}, {"import_kw": 11, "export_kw": 3}),
        minutes=pick(5, 15, 60, series(1, 60)),
        inverters=pick(
            {}, {"hybrid": {"ac_kw": 4, "devices": [name for name in devices if name.endswith("0")]}}
        ),
        **devices,
    )


def at(hours):
    """So many hours after a case's start."""
    return (datetime(2026, 1, 5, tzinfo=UTC) + timedelta(hours=float(hours))).isoformat()


def car(*targets, **changes):
    """A lossless 60 kWh car at 20%. Each target is its hour, its level, and perhaps its worth."""
    wishes = [
        dict(zip(("time", "soc", "worth_per_kwh"), (at(hour), *rest), strict=False))
        for hour, *rest in targets
    ]
    return {
        "kind": "ev",
        "capacity_kwh": 60,
        "soc": 0.2,
        "min_kw": 4.14,
        "max_kw": 11,
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
        "end_value_per_kwh": 0,
        "targets": wishes,
    } | changes


def appliance(*profile_kw, **changes):
    return {"kind": "appliance", "profile_kw": list(profile_kw), "profile_minutes": 60} | changes


def random_flexible_document(seed, most_steps=12):
    """The same with cars and appliances, and with batteries and arrays that lack some modes."""
    case, rng = random_document(seed, most_steps), np.random.default_rng([seed, 1])
    hours = np.broadcast_to(case["step_minutes"], len(case["load_kw"])).sum() / 60

    def pick(*options):
        return options[rng.integers(len(options))]

    def span():
        start = rng.uniform(-0.3, 1) * hours
        return at(start), at(start + rng.uniform(0.1, 1) * hours)

    for device in case["devices"].values():
        if device["kind"] == "solar":
            device["curtails_export_only"] = pick(True, False)
        else:
            device["can_refuse_solar"] = pick(True, True, False)
            device["can_cover_beside_car"] = pick(True, False)
            device["fixed_power"] = pick([], ["charge", "export"])
            device["override"] = pick(
                None, None, {"until": span()[1], "soc": pick(0, 0.6), "hold": pick(True, False)}
            )
    case["grid"]["export_solar_only"] = pick(False, False, True)
    for index in range(rng.integers(3)):
        step_kw = pick(0, 0.69)
        case["devices"][f"car{index}"] = car(
            *(
                (rng.uniform(-0.2, 1.3) * hours, pick(0.5, 0.8, 1), pick(0.2, 1))
                for _ in range(rng.integers(3))
            ),
            capacity_kwh=pick(10, 60),
            soc=pick(0, 0.4, 0.95, 1),
            soc_max=pick(1, 0.8),
            min_kw=pick(0, 4.14),
            step_kw=step_kw,
            one_phase=pick(None, {"min_kw": 1.38, "max_kw": 3.68, "step_kw": step_kw / 3}),
            charge_efficiency=pick(1, 0.9),
            mode=pick("smart", "smart", "solar", "now", "off"),
            trips=[dict(zip(("leaves", "returns", "kwh"), (*span(), pick(0, 8)), strict=True))] * pick(0, 1),
            from_battery=pick(True, False),
            discharge_kw=pick(0, 0, 4),
            soc_min=pick(0, 0.5),
            end_value_per_kwh=pick(None, 0),
            running=pick(None, True, False),
        )
    for index in range(rng.integers(3)):
        edges = map(at, np.sort(rng.uniform(-0.3, 1.3, 2 * rng.integers(3))) * hours)
        runs = [{"earliest": start, "finish_by": next(edges)} for start in edges]
        minutes = max(pick(0.05, 0.2) * hours * 60, 1)
        if pick(True, False):
            runs = [{"started": at(-minutes / 60)}] * pick(0, 1) + runs
            load = appliance(2, 0, 0.5, profile_minutes=minutes, runs=runs)
        else:
            rests = {"min_on_minutes": pick(0, 2 * minutes), "min_off_minutes": pick(0, minutes)}
            state = {"running": pick(None, True, False), "since": pick(None, at(-0.1))}
            load = appliance(3, 3, profile_minutes=minutes, runs=runs, interruptible=True, **rests, **state)
        case["devices"][f"load{index}"] = load
    return case
