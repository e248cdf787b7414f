"""A user's way with the fountain. `test_toy_kind.py` runs this in a copy of the integration that has one."""

from datetime import timedelta

import pytest
from homeassistant.setup import async_setup_component

from tests.integration.dialog import Dialog
from tests.integration.home import HOUR

PUMP = "input_boolean.pump"
# By the hour, from three hours ago. The cheap hours are the six after midnight, and it is now 03:00.
DAY = [0.1] * 3 + [0.3] * 18 + [0.1] * 3


async def test_the_fountain_reaches_its_form_its_entities_the_plan_control_and_the_backtest(home):
    await async_setup_component(home.hass, "input_boolean", {"input_boolean": {"pump": {}}})
    await home.record("sensor.grid", [1000] * 24 * 12, "W")
    await home.record("sensor.price", DAY * 12, "EUR/kWh")
    rows = [{"start": HOUR + timedelta(hours=hour), "price": DAY[hour % 24]} for hour in range(-3, 21)]
    home.set("sensor.price", 0.1, "EUR/kWh", prices=rows)
    await home.start(battery=None)

    form = await Dialog(home, "fountain").open()
    await form.submit(power_kw=0.5, worth_per_kwh=0.2, switch=PUMP)
    await home.wait(minutes=1)
    assert (home.state("sensor.fountain_intent"), home.number("sensor.fountain_planned_power")) == (
        "run",
        0.5,
    )
    assert home.attribute("sensor.fountain_intent", "reason").startswith("Playing, since")

    assert home.state(PUMP) == "off"
    await home.hand_over(device="fountain")
    assert (home.state(PUMP), home.state("sensor.fountain_control_status")) == ("on", "active")
    await home.wait(minutes=190, tick=60)
    assert (home.state(PUMP), home.state("sensor.fountain_intent")) == ("off", "wait")

    # In 18 hours of each day, resting saves 0.30 and forgoes 0.20 on each of 0.5 kW.
    reply = await home.hass.services.async_call(
        "hearthwatt", "backtest", {"days": 2}, blocking=True, return_response=True
    )
    assert (reply["saving"], reply["capture"]) == pytest.approx((2 * 18 * 0.5 * 0.1, 1), abs=0.01)
    assert not home.repairs
