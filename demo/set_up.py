"""Sets Hearthwatt up through its real forms, typing only what a user would have to."""

from __future__ import annotations

from typing import Any

from .client import Client, DemoError

type Form = dict[str, Any]

MODES = {
    "follow": "Self-use",
    "hold": "Hold",
    "no_charge": "No charge",
    "charge": "Force charge",
    "export": "Force discharge",
}
DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
FLOWS, SUBENTRIES = "/api/config/config_entries/flow", "/api/config/config_entries/subentries/flow"
POWER = "number.house_battery_forced_power"


def set_up_everything(client: Client, connection_kw: float) -> str:
    """Add the home with all its devices, and hand them over. Returns its config entry's id."""
    entry_id = set_up_home(client, connection_kw)
    set_up_control(client, entry_id)
    set_up_loads(client, entry_id)
    set_up_heating(client, entry_id)
    for device in ("battery", "car", "dishwasher", "building", "tank"):
        client.call("switch.turn_on", entity_id=f"switch.{device}_control")
    return entry_id


def set_up_neighbour(client: Client, entry_id: str) -> None:
    """Add the flat next door, which has no devices, and join both homes to one group."""
    home = {
        "grid": {"power_entity": "sensor.house_neighbour_power"},
        "solar": {"power_entity": None, "forecasts": None},
        "battery": dict.fromkeys(("power_entity", "soc_entity", "capacity_kwh", "charge_kw")),
        "advanced": {
            f"{each}_meters": None for each in ("import", "export", "production", "charge", "discharge")
        },
    }
    sharing = {"sharing": {"group": "Our street", "fee_per_kwh": 0.03}}
    _fill_in(
        client, FLOWS, {"handler": "hearthwatt"}, home, {"buy_fee": 0.124, "vat_percent": 21} | sharing, {}
    )
    change_prices(client, entry_id, sharing)


def set_up_home(client: Client, connection_kw: float) -> str:
    """Add the integration, and return its config entry's id."""
    home = {"grid": {"import_kw": connection_kw}, "battery": {"charge_kw": 5}}
    prices = {"buy_fee": 0.124, "vat_percent": 21, "carbon": {"entity": "sensor.house_grid_carbon"}}
    done = _fill_in(client, FLOWS, {"handler": "hearthwatt"}, home, prices, {})
    client.wait("the first plan", lambda: client.state("sensor.hearthwatt_status") == "ok")
    return str(done["result"]["entry_id"])


def change_prices(client: Client, entry_id: str, typed: Form) -> None:
    """Go through Reconfigure, and type something on its screen for prices."""
    start = {"handler": "hearthwatt", "entry_id": entry_id}
    _change(client, start, {}, typed, {}, path=FLOWS)


def set_up_control(client: Client, entry_id: str) -> None:
    """Say how the battery is controlled."""
    template = "{{ device_attr('switch.battery_control', 'identifiers') | first | last | tojson }}"
    start = {
        "handler": [entry_id, "battery"],
        "subentry_id": client.request("/api/template", {"template": template}),
    }
    entities = {
        "mode_entity": "select.house_battery_mode",
        "charge_power_entity": POWER,
        "export_power_entity": POWER,
    }
    _change(client, start, {"next_step_id": "entities"}, entities, MODES)


def set_up_loads(client: Client, entry_id: str, *, routine: bool = True) -> None:
    """Add the car and the dishwasher. By routine, one leaves on working days and one runs each night."""
    trips = [{"days": DAYS[:5], "time": "07:30:00", "percent": 80, "back": "17:30:00", "kwh": 12}]
    car = {"capacity_kwh": 60, "targets": {"routine": trips if routine else []}}
    _change(client, {"handler": [entry_id, "car"]}, {}, {}, car, {})
    dishwasher = {
        "name": "Dishwasher",
        "power_kw": 0.9,
        "minutes": 90,
        "start_entity": "button.house_dishwasher_start",
        "power_entity": "sensor.house_dishwasher_power",
        "times": {"earliest": "21:00:00", "days": DAYS} if routine else {},
    }
    _change(client, {"handler": [entry_id, "appliance"]}, dishwasher, {})


def set_up_heating(client: Client, entry_id: str) -> None:
    """Add the rooms, the tank and the heat pump, which is steered through the thermostats of the two."""
    building = {
        "temperature_entity": "sensor.house_room_temperature",
        "floor_m2": 130,
        "comfort": {"highest_c": 22.5},
        "advanced": {"outdoor_entity": "sensor.house_outdoor_temperature"},
    }
    tank = {"temperature_entity": "sensor.house_tank_temperature", "litres": 250}
    for kind, settings, thermostat in (
        ("building", building, "climate.house_rooms"),
        ("tank", tank, "water_heater.house_hot_water"),
    ):
        driver = {"thermostat_entity": thermostat}
        _fill_in(
            client, SUBENTRIES, {"handler": [entry_id, kind]}, settings, {"next_step_id": "entities"}, driver
        )
    pump = {"power_entity": "sensor.house_heat_pump_power", "heat_kw": 8, "hottest_c": 65}
    _change(client, {"handler": [entry_id, "heat_pump"]}, pump, {}, {"next_step_id": "watch"})


def _change(client: Client, start: Form, *typed: Form, path: str = SUBENTRIES) -> None:
    _fill_in(client, path, start, *typed)
    entry_id = start.get("entry_id") or start["handler"][0]

    def is_planned() -> bool:
        client.call("hearthwatt.replan", config_entry_id=entry_id)
        return client.state("sensor.hearthwatt_status") == "ok"

    client.wait("a plan with the new settings", is_planned)


def _fill_in(client: Client, path: str, start: Form, *typed: Form) -> Form:
    step: Form = client.request(path, start)
    for values in typed:
        fields = step["data_schema"] if step["type"] == "form" else []
        step = client.request(f"{path}/{step['flow_id']}", _prefilled(fields, values) if fields else values)
        if step.get("errors"):
            raise DemoError(
                f"the form {step['step_id']} was refused: {step['errors']} {step['description_placeholders']}"
            )
    if step["type"] == "form":
        raise DemoError(f"the set-up asks for more: {step['step_id']}")
    return step


def _prefilled(fields: list[Form], typed: Form) -> Form:
    values = {}
    for field in fields:
        name = field["name"]
        if field.get("type") == "expandable":
            values[name] = _prefilled(field["schema"], typed.get(name, {}))
        elif (value := typed.get(name, field.get("description", {}).get("suggested_value"))) not in (
            None,
            "",
        ):
            values[name] = value
    return values
