"""The fountain in Home Assistant: its settings, its form and its entities."""

from dataclasses import dataclass

import probatio

from custom_components.hearthwatt.devices.case_part import past_part_of
from custom_components.hearthwatt.devices.driven import DrivenDevice
from custom_components.hearthwatt.devices.form import DeviceFlow
from custom_components.hearthwatt.devices.plan_sensors import PLANNED_POWER, intent_sensor
from custom_components.hearthwatt.engine.kinds.fountain.control import FountainController
from custom_components.hearthwatt.engine.kinds.fountain.model import Fountain
from custom_components.hearthwatt.engine.plan import Intent
from custom_components.hearthwatt.profiles.schema import Step, SwitchRecipe
from custom_components.hearthwatt.settings.base import Driven, PowerRole
from custom_components.hearthwatt.ui.fields import entity, number


@dataclass(frozen=True, kw_only=True)
class FountainSettings(Driven):
    kind = "fountain"
    role = PowerRole.LOAD
    recipe_type = SwitchRecipe

    power_kw: float
    worth_per_kwh: float

    @property
    def meters(self):
        return ([],)

    @classmethod
    def entity_recipe(cls, driver):
        states = {Intent.RUN: "on", Intent.WAIT: "off"}
        return {"intents": {intent: [Step(set=driver["switch"], to=to)] for intent, to in states.items()}}


class FountainFlow(DeviceFlow):
    settings_type = FountainSettings

    async def fields(self, values):
        return {
            probatio.Required("power_kw"): number("kW"),
            probatio.Required("worth_per_kwh"): number(f"{self.currency}/kWh"),
            probatio.Required("switch"): entity("switch", "input_boolean"),
        }

    def settings(self, values):
        driver = {"type": "entities", "switch": values.pop("switch")}
        return FountainSettings(driver=driver, **values)


class FountainDevice(DrivenDevice):
    def configure(self):
        super().configure()
        self.model = Fountain(power_kw=self.settings.power_kw, worth_per_kwh=self.settings.worth_per_kwh)
        self.controller = FountainController(self.settings.power_kw)

    def entities(self):
        return (*super().entities(), intent_sensor(Intent.RUN, Intent.WAIT), PLANNED_POWER)

    def past_part(self, first, last, *, needs_routine):
        return past_part_of(self.key, self.model)
