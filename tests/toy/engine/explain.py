"""The reasons for the fountain's plan."""

from custom_components.hearthwatt.engine.explaining import Explainer
from custom_components.hearthwatt.engine.plan import because


class FountainReasons(Explainer):
    def reason(self, doing, steps):
        return because(f"fountain_{doing}", price=self.mean(self.grid.buy, steps))
