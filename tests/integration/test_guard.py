"""The guard, the failsafe and the overrides. Unless a test is about a plan, the solver is broken."""

from dataclasses import replace

import pytest
from homeassistant.exceptions import ServiceValidationError

from custom_components.hearthwatt.engine.kinds.battery.control import BatteryController
from custom_components.hearthwatt.engine.planning import make_plan
from custom_components.hearthwatt.runtime import planner
from tests.integration.brands.victron import Victron
from tests.integration.home import BATTERY, DEAR_NOW, GRID, MODE, PRICES, break_solver
from tests.integration.loads import Car
from tests.integration.rig import Rig

GUARD, STATUS = "sensor.hearthwatt_guard", "sensor.battery_control_status"
CHARGING = ("charge", 5000)


@pytest.fixture
def unsolved(monkeypatch):
    break_solver(monkeypatch)


async def charge_battery(home, **grid):
    await home.start(grid=GRID | grid)
    await home.hand_over()
    await home.ask("override", "battery", kind="charge")
    await home.wait(30)
    assert home.setting == CHARGING


async def charge_car(home, battery=None, max_amps=16, **grid):
    car = await Car.arrive(home)
    await home.start(grid=GRID | grid, battery=battery, car=car.settings(max_amps=max_amps))
    await home.hand_over(device="car")
    await home.call("select.select_option", entity_id="select.car_mode", option="now")
    await home.wait(minutes=2)
    return car


async def test_the_battery_gives_way_first_and_then_the_car(home, unsolved):
    car = await charge_car(home, BATTERY, import_kw=15)
    await home.hand_over()
    await home.ask("override", "battery", kind="charge")
    for load_w, car_kw, battery_w in (
        (1000, 11.04, 2800),
        (3000, 11.04, 800),
        (8000, 6.9, 0),
        (12000, 2.99, 0),
        (14000, 0, 0),
    ):
        home.load_w = load_w
        await home.wait(20)
        assert (car.power_kw, home.number("sensor.battery")) == (car_kw, battery_w)
        assert (home.number("sensor.grid") <= 15000, home.state(GUARD)) == (True, "limiting")
    home.load_w = 1000
    await home.wait(minutes=12)
    assert (car.power_kw, home.number("sensor.battery")) == (11.04, 2800)


def delay_the_meter(home, monkeypatch, ticks):
    readings = [home.house_w] * ticks

    def measure(battery_w):
        readings.append(home.house_w + battery_w)
        home.set("sensor.battery", battery_w, "W")
        home.set("sensor.grid", readings.pop(0), "W")

    monkeypatch.setattr(home, "measure", measure)


@pytest.mark.parametrize(
    ("seconds", "battery", "meter_ticks"),
    [(10, None, 0), (40, BATTERY, 0), (40, None, 2)],
    ids=["just started", "beside a battery", "slow meter"],
)
async def test_a_change_to_all_phases_does_not_end_in_a_rest(
    home, unsolved, monkeypatch, seconds, battery, meter_ticks
):
    home.load_w = 14000
    car = await charge_car(home, battery, import_kw=11)
    if battery:
        await home.hand_over()
        await home.ask("override", "battery", kind="charge")
    home.load_w = 7300
    await home.wait(10)
    home.load_w = 3500
    await home.wait(seconds)
    assert (car.charger.offered(), home.setting[0] == "charge") == ((16, 1), bool(battery))
    delay_the_meter(home, monkeypatch, meter_ticks)
    await home.ask("override", "car", kind="charge")
    for _ in range(5):
        await home.wait(10)
        assert home.house_w + home.number("sensor.battery") <= 11000
    assert car.charger.offered() == (10, 3)


@pytest.mark.parametrize(("load_w", "offered"), [(12000, (13, 1)), (14000, (0, 3))], ids=["room", "none"])
async def test_a_slow_meter_does_not_turn_a_change_to_one_phase_into_a_rest(
    home, unsolved, monkeypatch, load_w, offered
):
    car = await charge_car(home, import_kw=15)
    delay_the_meter(home, monkeypatch, 2)
    home.load_w = 12000
    await home.wait(30)
    assert car.charger.offered() == (0, 3)
    home.load_w = load_w
    await home.wait(50)
    assert car.charger.offered() == offered
    # Where there was no room after all, the stop is a real one.
    home.load_w = 12000
    await home.wait(minutes=3)
    assert car.charger.offered() == offered


async def test_a_meter_lost_during_a_change_of_phases_leaves_the_lowest_current(home, unsolved, monkeypatch):
    home.load_w = 14000
    car = await charge_car(home, max_amps=32, import_kw=11)
    for load_w in (7300, 3500):
        home.load_w = load_w
        await home.wait(10)
    await home.ask("override", "car", kind="charge")
    assert car.charger.offered() == (0, 1)
    monkeypatch.setattr(home, "measure", lambda _: home.set("sensor.grid", "unavailable"))
    await home.wait(10)
    assert car.charger.offered() == (6, 3)


async def test_the_fullest_phase_limits_the_current(home, unsolved):
    phases = [f"sensor.l{number}" for number in (1, 2, 3)]

    def measure(*amps):
        for entity_id, each in zip(phases, amps, strict=True):
            home.set(entity_id, each, "A")

    measure(18, 17, 17)
    car = await charge_car(home, import_kw=17, phase_entities=phases, fuse_amps=25)
    assert car.charger.offered() == (16, 3)
    measure(18, 31.5, 17)
    await home.wait(10)
    assert car.charger.offered() == (9, 3)


@pytest.mark.parametrize(
    ("grid", "power_kw"),
    [
        ({"import_kw": 25}, 11.04),
        ({"import_kw": 8}, 6.9),
        ({"import_kw": 25, "dimming_entity": "binary_sensor.dim"}, 4.14),
        ({"import_kw": 25, "phase_entities": ["sensor.l1"], "fuse_amps": 25}, 6.9),
    ],
    ids=["room", "connection", "dimming", "fuse"],
)
async def test_a_car_beyond_a_limit_does_not_wait_for_the_first_plan(home, unsolved, grid, power_kw):
    home.set("binary_sensor.dim", "on")
    home.set("sensor.l1", 30.5, "A")
    car = await Car.arrive(home)
    await home.wait(30)
    await home.start(grid=GRID | grid, battery=None, car=car.settings())
    await home.hand_over(device="car")
    assert (car.power_kw, home.state("sensor.car_control_status") == "waiting") == (power_kw, power_kw > 11)


async def test_dimming_holds_the_car_to_its_share_and_a_lost_signal_counts_as_given(home, unsolved):
    home.set("binary_sensor.dim", "off")
    car = await charge_car(home, import_kw=25, dimming_entity="binary_sensor.dim")
    for signal, power_kw, state in (
        ("on", 4.14, "dimmed"),
        ("off", 11.04, "ok"),
        ("unavailable", 4.14, "dimmed"),
    ):
        home.set("binary_sensor.dim", signal)
        await home.wait(90 if signal == "off" else 10)
        assert (car.power_kw, home.state(GUARD)) == (power_kw, state)


@pytest.mark.parametrize(
    ("grid", "battery_w"), [({"export_kw": 2}, 3000), ({"export_solar_only": True}, 2600)]
)
async def test_an_export_is_cut_to_the_limit_or_to_what_solar_makes(home, grid, battery_w, monkeypatch):
    def too_hopeful(case):
        return make_plan(replace(case, grid=replace(case.grid, export_kw=11, export_solar_only=False)))

    monkeypatch.setattr(planner, "make_plan", too_hopeful)
    home.price(DEAR_NOW)
    home.set("sensor.solar", 1600, "W")
    await home.start(
        grid=GRID | grid,
        prices=PRICES | {"sell_price": None},
        battery=BATTERY | {"export_to_grid": True},
        solar={"power_entity": "sensor.solar"},
    )
    await home.hand_over()
    await home.wait(minutes=2)
    assert (home.writes, home.state(GUARD)) == ([battery_w, "discharge"], "limiting")


@pytest.mark.parametrize(
    ("entity_id", "unit", "good", "bad", "cause"),
    [
        ("sensor.hertz", "Hz", 50, 49.3, "frequency"),
        ("sensor.volts", "V", 230, 200, "voltage_low"),
        ("sensor.l1", "A", 3, "unavailable", "meter_lost"),
    ],
)
async def test_a_fault_ramps_down_says_why_and_ends_by_itself(
    home, unsolved, entity_id, unit, good, bad, cause
):
    for each, value, its_unit in (
        ("sensor.hertz", 50, "Hz"),
        ("sensor.volts", 230, "V"),
        ("sensor.l1", 3, "A"),
    ):
        home.set(each, value, its_unit)
    await charge_battery(
        home,
        frequency_entity="sensor.hertz",
        voltage_entities=["sensor.volts"],
        phase_entities=["sensor.l1"],
        fuse_amps=40,
    )
    home.set(entity_id, bad, unit)
    await home.wait(40)
    assert home.writes == [5000, "charge", 1600, 400, "hold", 1200]
    assert (home.state(STATUS), home.attribute(STATUS, "cause"), home.state(GUARD)) == (
        "safe",
        cause,
        cause,
    )
    home.set(entity_id, good, unit)
    await home.wait(minutes=3)
    assert (home.setting, home.state(STATUS), home.state(GUARD)) == (CHARGING, "active", "ok")


async def test_a_swing_of_the_frequency_between_two_ticks_is_seen(home, unsolved):
    home.set("sensor.hertz", 50.3, "Hz")
    await charge_battery(home, frequency_entity="sensor.hertz", most_hz_per_second=0.3)
    for hertz in (50.29, 49.8, 50.3):
        home.freezer.tick(1)
        home.set("sensor.hertz", hertz, "Hz")
        await home.settle()
    await home.wait(10)
    assert (home.state(GUARD), home.setting) == ("frequency_change", ("charge", 1600))


async def test_a_high_voltage_lets_a_charge_go_on(home, unsolved):
    home.set("sensor.volts", 256, "V")
    await charge_battery(home, voltage_entities=["sensor.volts"])
    assert home.state(GUARD) == "voltage_high"


async def test_a_meter_that_freezes_counts_as_lost_until_it_speaks(home, unsolved):
    await charge_battery(home)
    home.obeys = home.meter_reports = False
    await home.wait(minutes=7)
    assert (home.state(MODE), home.state(GUARD)) == ("hold", "meter_lost")
    home.obeys = True
    await home.wait(minutes=2)
    assert home.setting == CHARGING


async def test_with_no_meter_a_car_goes_on_at_its_lowest_current(home, unsolved):
    car = await charge_car(home, import_kw=25)
    home.obeys = False
    home.set("sensor.grid", "unavailable")
    await home.wait(minutes=2)
    assert (car.power_kw, home.attribute("sensor.car_control_status", "cause")) == (4.14, "meter_lost")


async def test_an_override_beats_the_plan_outlasts_a_restart_and_ends_on_time(home):
    home.price(DEAR_NOW)
    await home.start()
    with pytest.raises(ServiceValidationError, match="Control"):
        await home.ask("override", "battery", kind="hold")
    await home.hand_over()
    await home.ask("override", "battery", kind="hold", until="03:10")
    await home.reload()
    await home.wait(minutes=9)
    assert (home.state(MODE), home.state("sensor.battery_intent")) == ("hold", "hold")
    assert home.state("datetime.battery_override_until") == "2027-01-12T02:10:00+00:00"
    await home.wait(minutes=2)
    assert (home.state(MODE), home.state("select.battery_override")) == ("auto", "none")


@pytest.mark.parametrize(("percent", "mode"), [(30, "auto"), (50, "hold"), (80, "charge")])
async def test_a_raised_reserve_is_filled_and_kept(home, percent, mode):
    home.price(DEAR_NOW)
    await home.start()
    await home.hand_over()
    await home.call("number.set_value", entity_id="number.battery_raised_reserve", value=percent)
    await home.call("select.select_option", entity_id="select.battery_override", option="reserve")
    await home.wait(30)
    assert home.state(MODE) == mode


async def test_a_spent_budget_gives_the_battery_back_until_midnight(home):
    await home.start(battery=BATTERY | {"daily_writes": 6})
    await home.hand_over()
    for load_w in (7000, 8000, 9000, 9500):
        home.load_w = load_w
        await home.wait(20)
    await home.reload()
    await home.wait(minutes=16, tick=60)
    assert (home.setting, list(home.repairs)) == (("eco", 1200), ["writes_spent"])
    assert home.number("sensor.battery_writes_today") == len(home.writes)
    home.freezer.tick(21 * 3600)
    await home.wait(30)
    assert (home.state(STATUS), home.repairs) == ("active", {})


async def limit_solar(home, prices):
    rig = await Rig(home.hass, Victron()).install()
    driver = {"type": "profile", "profile": "victron", "platform": "victron_gx"}
    driver["roles"] = {"export_limit": rig.entity_id("export_limit")}
    home.price(prices)
    home.set("sensor.solar", 4000, "W")
    home.load_w = -3000
    home.measure(0)
    solar = {"power_entity": "sensor.solar", "driver": driver}
    await home.start(prices=PRICES | {"sell_price": None}, battery=None, solar=solar)
    await home.hand_over(device="solar")
    return rig


async def test_solar_is_limited_while_export_costs_money_and_not_for_longer(home):
    rig = await limit_solar(home, [-0.1] + [0.3] * 191)
    home.load_w = 0
    await home.wait(minutes=14, tick=30)
    assert rig.brand.export_limit_kw() == 0
    await home.wait(minutes=2)
    assert (rig.brand.export_limit_kw(), rig.writes) == (None, ["export_limit"] * 2)


async def test_a_fault_in_one_devices_steering_gives_it_back_and_spares_the_others(
    home, unsolved, monkeypatch, caplog
):
    car = await charge_car(home, BATTERY, import_kw=25)
    await home.hand_over()
    await home.ask("override", "battery", kind="charge")
    assert home.setting == CHARGING
    with monkeypatch.context() as patch:
        patch.setattr(BatteryController, "step", lambda *_: 1 / 0)
        await home.wait(20)
        home.load_w = 18000
        await home.wait(40)
    assert (home.setting, car.power_kw, caplog.text.count("steering it failed")) == (("eco", 1200), 6.9, 1)
    caplog.clear()
    await home.wait(10)
    assert home.state(STATUS) == "active"


async def test_an_array_that_ignores_its_limit_is_reported(home):
    await limit_solar(home, [-0.1] * 192)
    await home.wait(minutes=30, tick=60)
    error = home.repairs["control_failed"].translation_placeholders["error"]
    assert error.replace("\\", "") == "It was limited to 0.0 kW, and exports 3.0 kW more"


async def test_with_no_plan_an_array_is_not_limited_for_its_price(home, unsolved):
    rig = await limit_solar(home, [-0.1] * 192)
    await home.wait(minutes=6, tick=60)
    assert (rig.writes, home.attribute("sensor.solar_control_status", "cause")) == ([], "no_plan")


async def test_an_override_ends_when_its_entity_says(home):
    await home.start()
    await home.hand_over()
    await home.ask("override", "battery", kind="hold")
    await home.call(
        "datetime.set_value", entity_id="datetime.battery_override_until", datetime="2027-01-12 03:02"
    )
    await home.wait(minutes=1)
    assert home.state("select.battery_override") == "hold"
    await home.wait(minutes=2)
    assert home.state("select.battery_override") == "none"


async def test_a_battery_that_may_not_charge_from_the_grid_is_not_made_to(home):
    await home.start(battery=BATTERY | {"charge_from_grid": False})
    await home.hand_over()
    with pytest.raises(ServiceValidationError, match="may not, or cannot, charge from the grid"):
        await home.ask("override", "battery", kind="charge")
