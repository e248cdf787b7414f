"""The control of a solar array's export limit."""

from __future__ import annotations

from math import inf

from ..actuation.actuator import Control
from ..engine.control.failsafe import Cause
from ..engine.control.guard import Claim, Rank
from ..engine.control.signals import STRAY_KW, Command
from ..engine.kinds.solar.control import PRODUCE, export_limit
from ..engine.plan import Intent
from ..inputs.live import Live


class SolarControl(Control):
    """The inverter is ours only while it is limited."""

    def _claim(self, live: Live, cause: Cause | None) -> Claim | None:
        home, now, running = self._coordinator.home, self._coordinator.now(), self.command
        export_kw = home.grid.most_export_kw
        if export_kw and not home.solar[self._key].sets_power(Intent.LIMIT):
            export_kw = inf
        spent = self.budget.is_spent
        sell = (
            float(now.grid.sell[now.step]) + home.solar[self._key].tariff_per_kwh
            if now and not spent
            else None
        )
        command = export_limit(sell, live.grid_kw, live.solar_kw[self._key], export_kw, running)
        if spent or (now is None and not self._is_starting(live.time)):
            self.cause = Cause.WRITES_SPENT if spent else Cause.NO_PLAN
        if command == PRODUCE:
            return None
        return Claim(wanted=command, within=lambda _: command, now_kw=0, rank=Rank.BATTERY)

    def _disobedience(self, command: Command, live: Live) -> str | None:
        # Another array, or a battery, may be what exports.
        stored_kw = sum(min(each or 0, 0) for each in live.battery_kw.values())
        over_kw = min(stored_kw - (live.meter_kw or 0) - command.power_kw, live.solar_kw[self._key] or 0)
        if over_kw > STRAY_KW + 0.1 * command.power_kw:
            return f"limited to {command.power_kw:.1f} kW, it exports {over_kw:.1f} kW more"
        return None
