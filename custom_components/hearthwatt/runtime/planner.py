"""Makes the plans: one at a time, and off the event loop."""

from __future__ import annotations

import asyncio
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property, partial

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator
from homeassistant.util import dt as dt_util

from ..const import DOMAIN, LOGGER
from ..devices.case_part import CasePart
from ..engine.case import Case
from ..engine.control.signals import Now
from ..engine.control.snapshot import PlanView
from ..engine.errors import InputError, PlanningError
from ..engine.explaining import Hindrance, Stretch
from ..engine.forecast import Known
from ..engine.forecast.accuracy import Accuracy, recent_accuracy
from ..engine.plan import Plan, Reason, rounded
from ..engine.planning import make_plan
from ..engine.planning.peak_requests import RAISES_PEAK
from ..engine.planning.steering import Steering, plan_home
from ..engine.reasons import stretches_of
from ..inputs.history import History
from ..inputs.known import gather
from ..inputs.live import Live
from ..inputs.stamps import moment
from ..problems import ProblemError, Repairs, reporting_faults
from ..settings.home import Home
from ..ui.sentences import sentence
from ..ui.texts import Say, async_phrases
from .case import plan_case
from .feeds import Feeds
from .household import Household
from .neighbourhood import Neighbourhood
from .replanning import Holders, Premises
from .solver import async_solve, async_try_solver

# While no new plan can be made, the last one is followed for this long.
PLAN_LIFE = timedelta(minutes=30)
# Each read has a limit of its own. This one ends an attempt whatever else holds it up.
ATTEMPT_SECONDS = 280


@dataclass(frozen=True)
class Planned:
    """A plan with its case, in both of which devices go by their subentry ids."""

    case: Case
    plan: Plan
    names: Mapping[str, str]
    """What the devices were called when it was made."""
    signatures: Mapping[str, object]
    """What it knew of each device."""
    stretches: Mapping[str, Sequence[Stretch]]
    known: Known
    holders: Holders
    steering: Steering

    @property
    def made_at(self) -> datetime:
        """When its inputs were read."""
        return self.plan.timeline.time(0)

    @cached_property
    def named_plan(self) -> Plan:
        """The plan as users see it, with devices by their names."""
        return self.plan.renamed(self.names)

    def warning(self, key: str, reason_key: str) -> Reason | None:
        """The plan's warning of one kind about one device, if it has that."""
        reasons = (warning.reason for warning in self.plan.warnings if warning.device == key)
        return next((reason for reason in reasons if reason.key == reason_key), None)


@dataclass(frozen=True)
class Attempt:
    """The newest plan there is, what kept the last attempt from making one, and what it had to do without."""

    ended_at: datetime
    planned: Planned | None = None
    failure: ProblemError | None = None
    gaps: Sequence[ProblemError] = ()

    @property
    def problems(self) -> list[ProblemError]:
        """Both kinds, the failure first."""
        return [self.failure, *self.gaps] if self.failure else list(self.gaps)


class Planner(DataUpdateCoordinator[Attempt]):
    """The slow coordinator. A failure to plan is part of its data, so that the status can say why."""

    config_entry: ConfigEntry

    def __init__(self, hass: HomeAssistant, entry: ConfigEntry, household: Household, say: Say) -> None:
        super().__init__(hass, LOGGER, config_entry=entry, name=DOMAIN)
        self.household = household
        self.say = say
        self.data = Attempt(dt_util.utcnow())
        self.last_case: Case | None = None
        """The last case that was built, whether or not it got a plan."""
        self.premises = Premises()
        self.feeds = Feeds(hass, entry.entry_id, household.home)
        self.accuracy = Accuracy()
        self._accuracy_history: History | None = None
        self._neighbourhood = Neighbourhood(hass, entry.entry_id, household.home, PLAN_LIFE.total_seconds())
        self._repairs = Repairs(hass, entry.entry_id)
        self._solver_works = False
        self._solving_since: float | None = None
        self._task: asyncio.Task[None] | None = None

    @property
    def home(self) -> Home:
        """The home's settings."""
        return self.household.home

    async def async_configure(self) -> None:
        """Take in new settings. The last plan is followed until the next has come."""
        if not self._neighbourhood.is_for(self.home):
            self._neighbourhood.leave()
            self._neighbourhood = Neighbourhood(
                self.hass, self.config_entry.entry_id, self.home, PLAN_LIFE.total_seconds()
            )
        await self.feeds.async_configure(self.home)

    async def async_shutdown(self) -> None:
        """Withdraw the repairs too, and save what was learnt."""
        await super().async_shutdown()
        self._repairs.report(())
        self._neighbourhood.leave()
        await self.feeds.memory.async_save()

    # What others ask of the plan.

    @callback
    def now(self) -> Now | None:
        """The running step, unless there is no plan that may still be followed."""
        planned = self.data.planned
        present = dt_util.utcnow()
        if planned is None or abs(present - planned.made_at) >= PLAN_LIFE:
            return None
        # A clock that has been set back a little is still in the plan's first step.
        step = planned.plan.timeline.step_at(max(present, planned.made_at))
        return None if step is None else Now(planned.case, planned.plan, step)

    @callback
    def view(self, signatures: Mapping[str, object]) -> PlanView:
        """What the controller sees of the planner, given the devices' present signatures."""
        return PlanView(
            now=self.now(),
            outdated={key for key, signature in signatures.items() if self.is_outdated(key, signature)},
            has_planned=self.data.planned is not None,
            solving_since=self._solving_since,
        )

    @callback
    def is_outdated(self, key: str, signature: object) -> bool:
        """Whether a device has changed since the newest plan read it. Handing it over is no such change."""
        if signature != self.planned_signature(key):
            return True
        planned = self.data.planned
        device = self.household.driven.get(key)
        return bool(planned and device and device.hindrance != planned.holders.get(key))

    @callback
    def peak_cost(self, key: str) -> float | None:
        """What a device's requests add to a capacity tariff, unless there is no such tariff or no plan."""
        if (planned := self.data.planned) is None or self.data.failure or planned.plan.peak_kw is None:
            return None
        rise = planned.warning(key, RAISES_PEAK)
        return rounded(rise.figures["cost"], 2) if rise else 0.0

    @callback
    def planned_signature(self, key: str) -> object:
        """The signature that a device had when the newest plan read it."""
        return self.data.planned.signatures.get(key) if self.data.planned else None

    @callback
    def stretch(self, key: str) -> Stretch | None:
        """What a device is planned to be doing now, and why."""
        if (planned := self.data.planned) is None or self.now() is None:
            return None
        present = dt_util.utcnow().timestamp()
        return next((stretch for stretch in planned.stretches.get(key, ()) if stretch.end > present), None)

    @callback
    def words(self, reason: Reason) -> str:
        """A reason as a sentence."""
        return sentence(self.hass, self.say, reason, self.home.prices.currency)

    # Making one.

    @callback
    def plan_if_due(self, live: Live, signatures: Mapping[str, object]) -> None:
        """Begin a plan if its time has come, or if the home has left the last one."""
        if self.premises.are_outdated(live, signatures, self.now()):
            self.plan_soon()

    @callback
    def plan_if_holders_changed(self) -> None:
        """Begin a plan if a device has been handed over or back, or if what hinders one has changed.

        While there is no plan, one is tried every minute anyway.
        """
        if self.now() and self.premises.holders != self._holders():
            self.plan_soon()

    def _holders(self) -> Holders:
        return {key: device.hindrance for key, device in self.household.driven.items() if device.enabled}

    @callback
    def plan_soon(self, _: object = None) -> None:
        """Begin a plan in the background, unless one is being made."""
        if self._task is None or self._task.done():
            self._task = self.config_entry.async_create_background_task(
                self.hass, self.async_refresh(), f"{DOMAIN} plan"
            )

    async def _async_update_data(self) -> Attempt:
        self.premises.begin(dt_util.utcnow())
        self._solving_since = dt_util.utcnow().timestamp()
        planned = self.data.planned
        failure = None
        gaps: list[ProblemError] = []
        try:
            async with asyncio.timeout(ATTEMPT_SECONDS):
                planned = await self._plan(gaps)
        except ProblemError as problem:
            failure = problem
        except TimeoutError:
            failure = ProblemError(
                "planning_failed", error=f"it did not end within {ATTEMPT_SECONDS} seconds"
            )
        except Exception as error:  # noqa: BLE001  Whatever went wrong, the last plan must still age and expire.
            LOGGER.exception("Planning failed")
            failure = ProblemError("planning_failed", error=repr(error))
        finally:
            self._solving_since = None
        attempt = Attempt(dt_util.utcnow(), planned, failure, gaps)
        if not self._shutdown_requested:
            self._repairs.report(attempt.problems)
        return attempt

    async def _plan(self, gaps: list[ProblemError]) -> Planned:
        household = self.household
        for device in list(household.devices.values()):
            with reporting_faults(device.name, gaps):
                gaps += await device.async_prepare(dt_util.utcnow())

        # All that the plan knows of the devices is taken here, with no await in between.
        live = household.read()
        signatures = live.signatures
        holders = self._holders()
        self.premises.rest_on(live, signatures, holders)
        gaps += live.problems
        parts = {}
        for key in signatures:
            with reporting_faults(household.devices[key].name, gaps):
                parts[key] = _cut_at_end(
                    household.devices[key].case_part(live.snapshot.time), holders.get(key)
                )
        peak_on = household.peak.snapshot() if household.peak else None
        steering = Steering(
            handed_over=list(holders),
            watched=[key for key, device in household.driven.items() if device.is_advice_only],
            shielded=[key for key, device in household.devices.items() if device.settings.is_shielded],
        )

        if not self._solver_works:
            await async_try_solver(self.hass)
            self._solver_works = True
        self.say = await async_phrases(self.hass)
        memory = self.feeds.memory
        sources = await self.feeds.async_read(live, parts, household.host.records.records.events, gaps)
        run = self.hass.async_add_executor_job
        known, recalled = await run(gather, sources, memory.recalled)
        kept = await run(memory.recalled.updated, recalled)
        if memory is self.feeds.memory and not self._shutdown_requested:
            memory.keep(kept, live.time)
        if live.home.carbon.has_source and not len(recalled.carbon) and not self.feeds.carbon.problem:
            gaps.append(ProblemError("carbon_missing"))
        if sources.history is not self._accuracy_history:
            self.accuracy = await run(
                recent_accuracy, known, live.snapshot.time, dt_util.get_default_time_zone()
            )
            self._accuracy_history = sources.history

        last_plan = now.plan if (now := self.now()) else None
        try:
            self.last_case, steering, missing = await run(
                plan_case, sources, known, recalled, parts, peak_on, last_plan, steering
            )
            gaps += missing
            case, plan, stretches = await async_solve(
                self.hass, partial(self._solve, self.last_case, steering, holders)
            )
        except (InputError, PlanningError) as error:
            raise ProblemError("planning_failed", error=_with_names(str(error), live.home.names)) from error
        return Planned(case, plan, live.home.names, signatures, stretches, known, holders, steering)

    def _solve(
        self, alone: Case, steering: Steering, holders: Holders
    ) -> tuple[Case, Plan, Mapping[str, Sequence[Stretch]]]:
        """It runs while the solver is held, so that no two homes of a group count on the same spare kWh."""
        self.last_case = case = self._neighbourhood.around(alone)
        plan, solves = plan_home(case, steering, make_plan)
        self._neighbourhood.tell(case, plan, steering.watched)
        # A device's own course lasts to the end of the plan, and so does the reason for it.
        hindrances = {
            key: replace(hindrance, until=None) if key in steering.courses else hindrance
            for key, hindrance in holders.items()
            if hindrance
        }
        try:
            stretches = {
                key: list(stretches_of(solved.case, solved.plan, key, hindrances.get(key)))
                for key, solved in solves.items()
            }
        except Exception:  # noqa: BLE001  A plan with no reasons still keeps the house warm.
            LOGGER.exception("The plan's reasons could not be worked out")
            stretches = {}
        return case, plan, stretches


def _cut_at_end(part: CasePart, hindrance: Hindrance | None) -> CasePart:
    """Have a step begin when a device can be steered again."""
    if hindrance is None or hindrance.until is None:
        return part
    return replace(part, moments=[*part.moments, moment(hindrance.until)])


def _with_names(message: str, names: Mapping[str, str]) -> str:
    """The engine knows devices by their ids, which mean nothing to a reader."""
    return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), message)
