"""The control loop: every ten seconds it reads the home, steps the controller, and acts on the result."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import CALLBACK_TYPE, HomeAssistant, callback
from homeassistant.helpers.event import async_call_later
from homeassistant.util import dt as dt_util

from ..const import DOMAIN, LOGGER
from ..engine.control import site
from ..engine.control.controller import Stage, Why
from ..engine.control.failsafe import Cause
from ..engine.control.site import Decision, SiteStep
from ..inputs.live import Live
from .household import Household
from .planner import Planner

TICK_SECONDS = 10
STOPPED = "stopped"
SITE_CAUSES = (
    Cause.METER_LOST,
    Cause.FREQUENCY,
    Cause.FREQUENCY_CHANGE,
    Cause.VOLTAGE_LOW,
    Cause.VOLTAGE_HIGH,
)
GUARD_STATES = ["ok", "limiting", "dimmed", *(cause.value for cause in SITE_CAUSES), STOPPED]


class ControlLoop:
    """Joins the pure `site.step` to Home Assistant. None of it needs the solver."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        household: Household,
        planner: Planner,
        ticked: Callable[[], None],
    ) -> None:
        self._hass = hass
        self._entry = entry
        self._household = household
        self._planner = planner
        self._ticked = ticked
        self._actuators = household.host.actuators
        self._cancel_timer: CALLBACK_TYPE | None = None
        self._guard = STOPPED
        self.live: Live | None = None
        """The last reading."""
        self.fault: Exception | None = None
        """What ended the last tick, if it failed as a whole."""
        self.device_faults: dict[str, Exception] = {}
        """What each device raised that could not be read or steered in the last tick."""

    @property
    def is_stopped(self) -> bool:
        """Whether ticks fail, or do not come."""
        return self.fault is not None or self._actuators.is_stalled

    @property
    def guard(self) -> str:
        """One of `GUARD_STATES`."""
        return STOPPED if self.is_stopped else self._guard

    @callback
    def start(self) -> None:
        """Tick now, which first undoes what a crash left, and then every ten seconds."""
        self._set_timer()
        self.steer_soon()

    @callback
    def stop(self) -> None:
        """Tick no more."""
        if self._cancel_timer:
            self._cancel_timer()
            self._cancel_timer = None

    @callback
    def steer_soon(self, *, may_plan: bool = False) -> None:
        """Run a tick in the background."""
        self._entry.async_create_background_task(
            self._hass, self.async_steer(may_plan=may_plan), f"{DOMAIN} steer"
        )

    async def async_steer(self, *, may_plan: bool = False) -> None:
        """Run one tick. If it fails, every device is given back."""
        if self._cancel_timer is None:
            return
        decisions: Mapping[str, Decision] = {}
        try:
            decisions = self._decide(may_plan=may_plan)
            self.fault = None
        except Exception as error:  # noqa: BLE001  Whatever went wrong, no device may stay forced.
            if self.fault is None:
                LOGGER.exception("Giving every device back, because steering the home failed")
            self.fault = error
            self.note_stopped(Why.FAULT)
        await self._actuators.async_carry_out(decisions, Why.FAULT if self.fault else Why.RECONFIGURED)
        self._ticked()

    @callback
    def note_stopped(self, why: Why) -> None:
        """Have no device show the decision of a tick that no longer holds."""
        for device in self._household.driven.values():
            device.decision = Decision(None, Stage.SAFE, why)

    def _set_timer(self) -> None:
        """The delay runs on the event loop's own clock, which goes on when the time of day is set back."""
        delay = TICK_SECONDS - dt_util.utcnow().timestamp() % TICK_SECONDS
        # A timer that fired a moment early has already had this tick.
        self._cancel_timer = async_call_later(self._hass, delay + TICK_SECONDS * (delay < 0.5), self._tick)

    @callback
    def _tick(self, _: datetime) -> None:
        self._set_timer()
        self.steer_soon(may_plan=True)

    def _decide(self, *, may_plan: bool) -> dict[str, Decision]:
        household = self._household
        self.live = live = household.read()
        signatures = live.signatures
        if may_plan:
            self._planner.plan_if_due(live, signatures)
        connection = replace(live.snapshot.connection, hertz_reports=household.take_hertz_reports())
        controllers = {
            key: each for key, each in household.site.controllers.items() if key not in live.faults
        }
        result = site.step(
            replace(household.site, controllers=controllers),
            household.state,
            replace(live.snapshot, connection=connection),
            self._planner.view(signatures),
        )
        household.state = result.state
        self._guard = _guard_state(result, dimmed=connection.dimmed)
        decisions = dict(result.decisions)
        decisions |= {key: _for_a_fault(None) for key in household.home.unusable}
        decisions |= {key: _for_a_fault(error) for key, error in live.faults.items()}
        states = {key: state.own for key, state in result.state.devices.items()}
        for key, device in household.driven.items():
            try:
                device.stepped(states, live.snapshot.time)
            except Exception as error:  # noqa: BLE001  It must not stop the others.
                decisions[key] = _for_a_fault(error)
            device.decision = decisions[key]
        self._note_faults(decisions)
        return decisions

    def _note_faults(self, decisions: Mapping[str, Decision]) -> None:
        faults = {key: decision.error for key, decision in decisions.items() if decision.error}
        for key in faults.keys() - self.device_faults.keys():
            name = self._household.home.names[key]
            LOGGER.error("Giving %s back, because steering it failed", name, exc_info=faults[key])
        self.device_faults = faults


def _for_a_fault(error: Exception | None) -> Decision:
    return Decision(None, Stage.SAFE, Why.FAULT, error=error)


def _guard_state(result: SiteStep, *, dimmed: bool) -> str:
    if result.cause:
        return result.cause.value
    if dimmed:
        return "dimmed"
    return "limiting" if result.is_limiting else "ok"
