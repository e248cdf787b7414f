"""The fountain's controller."""

from dataclasses import dataclass

from custom_components.hearthwatt.engine.control.controller import Controller, Proposal, Why
from custom_components.hearthwatt.engine.control.guard import Claim, Rank
from custom_components.hearthwatt.engine.control.signals import WAIT, Command
from custom_components.hearthwatt.engine.plan import Intent


@dataclass(frozen=True)
class FountainController(Controller):
    """Follows the plan where the connection has room, and gives the fountain back without a plan."""

    power_kw: float

    def initial_state(self):
        return None

    def step(self, state, situation):
        if (now := situation.now) is None:
            return Proposal(state, None, Why.NOTHING_TO_DO)
        is_due = now.plan.devices[situation.key].intents[now.step] is Intent.RUN
        wanted = Command(Intent.RUN, self.power_kw) if is_due else WAIT
        claim = Claim(
            wanted=wanted,
            within=lambda room_kw: wanted if room_kw >= self.power_kw else WAIT,
            now_kw=situation.reading.power_kw or 0,
            rank=Rank.APPLIANCE,
        )
        return Proposal(state, claim, Why.PLAN)
