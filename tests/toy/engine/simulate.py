"""The fountain in a backtest."""

from custom_components.hearthwatt.engine.control.signals import WAIT, Command
from custom_components.hearthwatt.engine.plan import Intent
from custom_components.hearthwatt.engine.simulation import Costs, Simulator

from .control import FountainController


class SimulatedFountain(Simulator):
    """Without Hearthwatt it runs all the time."""

    rest = WAIT
    is_load = True

    def draw_kw(self, command, tick):
        return command.draw_kw

    def run(self, command, power_kw, tick):
        return Costs(missed=(self.model.power_kw - power_kw) * tick.hours * self.model.worth_per_kwh)

    def left_alone(self, tick, room_kw):
        return Command(Intent.RUN, self.model.power_kw)

    def controller(self):
        return FountainController(self.model.power_kw)
