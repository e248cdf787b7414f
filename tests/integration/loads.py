"""A car at a Peblar charger, and an appliance, for the tests' house."""

from homeassistant.core import callback
from homeassistant.setup import async_setup_component

from custom_components.hearthwatt.actuation.matching import find_matches
from custom_components.hearthwatt.ui.forms.brands import Brands
from tests.integration.brands.peblar import Peblar
from tests.integration.rig import Rig

CAR = {
    "plug_entity": "binary_sensor.plug",
    "power_entity": "sensor.charger",
    "capacity_kwh": 50,
    "efficiency_percent": 100,
    "worth_per_kwh": 1,
}
DISHWASHER = {"power_kw": 2, "minutes": 30, "finish_by": "07:00:00"}
PLUG, START = "input_boolean.plug", "input_button.start"


class Car:
    """It has 50 kWh, charges without loss, and stops by itself at `limit_percent`."""

    def __init__(self, home, rig, percent):
        self.home, self.rig, self.charger = home, rig, rig.brand
        self.percent, self.limit_percent, self.powers = percent, 100, []

    @classmethod
    async def arrive(cls, home, percent=40, brand=Peblar):
        car = cls(home, await Rig(home.hass, brand()).install(), percent)
        home.loads.append(car)
        car.run(0)
        home.measure(0)
        return car

    def settings(self, **changes):
        (match,) = find_matches(self.home.hass, "car")
        own = {"driver": match.driver, "soc_entity": "sensor.odometer_level"}
        settings = CAR | Brands("car", {}).sensors(match) | own | changes
        return {key: value for key, value in settings.items() if value is not None}

    @property
    def power_kw(self):
        return round(self.charger.power_kw, 2)

    def run(self, seconds):
        self.percent += self.power_kw * seconds / 3600 / 50 * 100
        self.charger.full = self.percent >= self.limit_percent
        self.charger.tick(seconds)
        self.rig.show()
        self.home.set("sensor.odometer_level", round(self.percent, 1), "%")
        if self.powers[-1:] != [self.power_kw]:
            self.powers.append(self.power_kw)


class OnAPlug:
    """A machine that takes 2 kW while it has time left and its plug is on."""

    def __init__(self, home, minutes):
        self.home, self.seconds_left = home, 60 * minutes

    @property
    def power_kw(self):
        return 2 * (self.seconds_left > 0 and self.home.state(PLUG) == "on")

    def run(self, seconds):
        self.seconds_left -= seconds * bool(self.power_kw)
        self.home.set("sensor.washer", self.power_kw, "kW")


class Appliance:
    """A press of its button runs it at 2 kW for 30 minutes. Its plug powers it for as long as that is on."""

    def __init__(self, home):
        self.home, self.seconds_left, self.starts, self.listens = home, 0, [], True

    @classmethod
    async def install(cls, home):
        appliance = cls(home)
        await async_setup_component(home.hass, "input_boolean", {"input_boolean": {"plug": {}}})
        await async_setup_component(home.hass, "input_button", {"input_button": {"start": {}}})
        home.hass.bus.async_listen("state_changed", appliance._changed)
        home.loads.append(appliance)
        appliance.run(0)
        return appliance

    @callback
    def _changed(self, event):
        new = event.data["new_state"]
        if event.data["entity_id"] == START or (event.data["entity_id"] == PLUG and new.state == "on"):
            self.starts.append(self.home.clock)
            self.seconds_left = 1800 * (new.entity_id == START and self.listens)

    @property
    def power_kw(self):
        return 2 * (self.seconds_left > 0 or self.home.state(PLUG) == "on")

    def run(self, seconds):
        self.seconds_left = max(self.seconds_left - seconds, 0)
        self.home.set("sensor.washer", self.power_kw, "kW")
