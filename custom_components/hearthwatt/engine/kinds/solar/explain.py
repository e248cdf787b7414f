"""The reasons for what a plan does with a solar array."""

from __future__ import annotations

from ...explaining import Explainer
from ...plan import NOISE_KW, Intent, Reason, because


class SolarReasons(Explainer):
    """It is held back by a price or by a limit."""

    def doing(self, step: int) -> str:
        """Also whether there is sun."""
        curtailed_kw = self.schedule.curtailed_kw
        if curtailed_kw is not None and curtailed_kw[step] > NOISE_KW:
            unpaid = self.schedule.intents[step] is Intent.LIMIT and self.grid.sell[step] < 0
            return "unpaid" if unpaid else "limited"
        return "sun" if self.power_kw[step] < -NOISE_KW else "dark"

    def reason(self, doing: str, steps: slice) -> Reason:
        """That of one stretch."""
        if doing == "dark":
            return because("no_sun")
        if doing == "sun" or self.schedule.curtailed_kw is None:
            return because("produce", kwh=self.kwh(self.power_kw, steps))
        lost_kwh = self.kwh(self.schedule.curtailed_kw, steps)
        if doing == "unpaid":
            return because(
                "limit_price",
                kwh=lost_kwh,
                price=-self.mean(self.grid.sell, steps, self.schedule.curtailed_kw),
            )
        return because("limit_room", kwh=lost_kwh)
