"""Makes the plans: one at a time, and off the event loop."""

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from math import inf
from typing import Any

from astral import Observer
from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.update_coordinator import DataUpdateCoordinator
from homeassistant.util import dt as dt_util
from homeassistant.util.hass_dict import HassKey
from sqlalchemy.exc import SQLAlchemyError

from ..actuation.handovers import Handovers
from ..const import DOMAIN, LOGGER
from ..devices.heat.learning import learn_heat
from ..engine.case import Case
from ..engine.control.peak import allowed_kw
from ..engine.control.signals import Now
from ..engine.errors import InputError, PlanningError
from ..engine.explaining import Stretch
from ..engine.files.case_file import parse_case
from ..engine.forecast import Known
from ..engine.forecast.accuracy import Accuracy, recent_accuracy
from ..engine.plan import Plan, Reason
from ..engine.planning import make_plan
from ..engine.planning.solver import try_solver
from ..engine.reasons import explain
from ..engine.series import Series
from ..engine.timeline import Floats
from ..inputs.carbon import CarbonFeed
from ..inputs.history import SPAN, History, async_read_history
from ..inputs.known import Sources, gather, missing_forecasts
from ..inputs.live import Live, LiveReader
from ..inputs.memory import Memory, Recalled
from ..inputs.prices.feed import PriceFeed
from ..inputs.prices.past import async_recorded_prices
from ..inputs.prices.tariff import Tariff
from ..inputs.solar import async_read_forecast
from ..inputs.weather import async_read_weather
from ..problems import ProblemError, Repairs
from ..settings import Home
from ..storage.records import Ledger
from ..tracking import Trackers
from ..ui.sentences import sentence
from ..ui.texts import Say, async_phrases
from .case import write_case
from .neighbourhood import Neighbourhood
from .replanning import Premises

# It is shared by all homes, and outlives a reload, which cannot stop a solve that has begun.
SOLVING: HassKey[threading.Lock] = HassKey(f"{DOMAIN}_solving")

# While no new plan can be made, the last one is followed for this long.
PLAN_LIFE = timedelta(minutes=30)


@dataclass(frozen=True)
class Planned:
    """A plan with its case. `published` is the share of each step whose price is no estimate."""

    case: Case
    plan: Plan
    published: Floats
    signatures: Mapping[str, object]
    """What it knew of each device."""
    unsteered: Sequence[str]
    """The buildings and tanks that it left to their thermostats."""
    document: dict[str, Any]
    """The case as it was written."""
    stretches: Mapping[str, Sequence[Stretch]]
    known: Known

    @property
    def made_at(self) -> datetime:
        """When its inputs were read."""
        return self.plan.timeline.time(0)


@dataclass(frozen=True)
class Outcome:
    """The newest plan there is, what kept the last attempt from making one, and what it had to do without."""

    planned: Planned | None = None
    failure: ProblemError | None = None
    gaps: Sequence[ProblemError] = ()

    @property
    def problems(self) -> list[ProblemError]:
        """Both kinds, the failure first."""
        return [self.failure, *self.gaps] if self.failure else list(self.gaps)


async def async_try_solver(hass: HomeAssistant) -> None:
    """Raise if the solver cannot run on this machine."""
    lock = hass.data.setdefault(SOLVING, threading.Lock())

    def solve() -> None:
        with lock:
            try_solver()

    try:
        await hass.async_add_executor_job(solve)
    except PlanningError as error:
        raise ProblemError("solver_broken", error=str(error)) from error


def _explained(case: Case, plan: Plan) -> Mapping[str, Sequence[Stretch]]:
    try:
        return explain(case, plan)
    except Exception:  # noqa: BLE001  A plan with no reasons still keeps the house warm.
        LOGGER.exception("The plan's reasons could not be worked out")
        return {}


class PlanCoordinator(DataUpdateCoordinator[Outcome]):
    """A failure to plan is part of its data, so that the status stays available to say why."""

    def __init__(
        self, hass: HomeAssistant, entry: ConfigEntry, handovers: Handovers, ledger: Ledger, say: Say
    ) -> None:
        super().__init__(hass, LOGGER, config_entry=entry, name=DOMAIN)
        self.home, self.say = Home.of(entry), say
        self._reader = LiveReader(hass, self.home)
        self.trackers = Trackers(hass, self.home, ledger)
        self.data = Outcome()
        self.last_case: dict[str, Any] | None = None
        """The last case that was written, whether or not it got a plan."""
        self.premises = Premises(self.home, self.trackers, handovers)
        self.planning_since: datetime | None = None
        self.prices = PriceFeed(hass, self.home.prices, entry.entry_id)
        self.memory = Memory(hass, entry.entry_id, self.home.prices, self.home.carbon)
        self.carbon = CarbonFeed(hass, self.home.carbon, entry.entry_id)
        self.accuracy = Accuracy()
        self._neighbourhood = Neighbourhood(hass, entry.entry_id, self.home, PLAN_LIFE.total_seconds())
        self._recorded_prices = Series.from_rows()
        self._repairs = Repairs(hass, entry.entry_id)
        self._history, self._history_hour = History(), -1
        self._solver_works = False
        self._handovers = handovers

    async def async_shutdown(self) -> None:
        """Withdraw the repairs too, and save what was learnt."""
        await super().async_shutdown()
        self._repairs.report(())
        self._neighbourhood.leave()
        await self.memory.async_save()

    @callback
    def now(self) -> Now | None:
        """Where the plan stands, unless there is none that may still be followed."""
        planned, now = self.data.planned, dt_util.utcnow()
        if planned is None or now - planned.made_at >= PLAN_LIFE:
            return None
        step = planned.plan.timeline.step_at(now)
        return None if step is None else Now(planned.case, planned.plan, step)

    @callback
    def stretch(self, key: str) -> Stretch | None:
        """What a device is planned to be doing now, and why."""
        if (planned := self.data.planned) is None or self.now() is None:
            return None
        moment = dt_util.utcnow().timestamp()
        return next(
            (each for each in planned.stretches.get(self.home.names[key], ()) if each.end > moment), None
        )

    @callback
    def words(self, reason: Reason) -> str:
        """A reason as a sentence."""
        return sentence(self.hass, self.say, reason, self.home.prices.currency)

    @property
    def status(self) -> str:
        """Whether there is a plan, and whether it had all its inputs."""
        if self.data.failure:
            return "stale" if self.now() else "no_plan"
        if self.data.planned is None:
            return "starting"
        return "degraded" if self.data.gaps else "ok"

    @callback
    def read(self) -> Live:
        """Read the home, and bring what is tracked up to date."""
        return self.trackers.update(self._reader.read(), now.plan if (now := self.now()) else None)

    @callback
    def peak_kw(self, live: Live) -> float:
        """What a capacity tariff leaves room for now. Without a plan, nothing tells what is worth it."""
        now, peak = self.now(), self.trackers.peak
        return allowed_kw(now, peak.window_kwh, live.time.timestamp()) if now and peak else inf

    @callback
    def now_for(self, key: str) -> Now | None:
        """Where the plan stands, if it has a car or an appliance as that is now."""
        now, planned = self.now(), self.data.planned
        if now is None or planned is None or self.home.names[key] not in now.plan.devices:
            return None
        signature = self.trackers.loads[key].signature(dt_util.utcnow().timestamp())
        return now if planned.signatures[key] == signature else None

    async def _async_update_data(self) -> Outcome:
        self.planning_since = now = dt_util.utcnow()
        self.premises.begin(now)
        gaps: list[ProblemError] = []
        try:
            outcome = Outcome(await self._plan(gaps), None, gaps)
        except ProblemError as failure:
            outcome = Outcome(self.data.planned, failure, gaps)
        except Exception as error:  # noqa: BLE001  Whatever went wrong, the last plan must still age and expire.
            LOGGER.exception("Planning failed")
            outcome = Outcome(self.data.planned, ProblemError("planning_failed", error=repr(error)), gaps)
        self.planning_since = None
        if not self._shutdown_requested:
            self._repairs.report(outcome.problems)
        return outcome

    async def _plan(self, gaps: list[ProblemError]) -> Planned:
        gaps += await self.trackers.async_refresh(dt_util.utcnow())
        premises, live = self.premises, self.read()
        premises.rest_on(live)
        signatures, unsteered, beside_driven = premises.signatures, premises.unsteered, premises.beside_driven
        asked = self.trackers.asked(live.time.timestamp())
        gaps += live.problems
        if not self._solver_works:
            await async_try_solver(self.hass)
            self._solver_works = True
        await self.memory.async_load()
        self.say = await async_phrases(self.hass)
        tariff = replace(await self.prices.async_read(live.time), events=self.trackers.ledger.records.events)
        new_hour = await self._refresh_history(tariff, live.time)
        providers = {entry_id for array in self.home.solar.values() for entry_id in array.forecasts}
        forecasts = {entry_id: await async_read_forecast(self.hass, entry_id) for entry_id in providers}
        weather = await async_read_weather(self.hass, self.home.grid.weather_entity)
        carbon = await self.carbon.async_read(live.time)
        sources = Sources(
            self.home, live, tariff, self._history, forecasts, weather, self._recorded_prices, carbon
        )
        gaps += [
            *self._history.problems,
            *filter(None, [self.prices.problem, self.carbon.problem]),
            *missing_forecasts(sources),
        ]
        gaps += [ProblemError("battery_not_driven", name=self.home.names[key]) for key in beside_driven]

        run = self.hass.async_add_executor_job
        known, recalled = await run(gather, sources, self.memory.recalled)
        if not self._shutdown_requested:
            self.memory.keep(recalled, live.time)
        if self.home.carbon.has_source and not len(recalled.carbon) and not self.carbon.problem:
            gaps.append(ProblemError("carbon_missing"))
        if new_hour:
            self.accuracy = await run(
                recent_accuracy, known, live.time.timestamp(), dt_util.get_default_time_zone()
            )
        last_plan = now.plan if (now := self.now()) else None
        gaps += await self._learn_heat(live, known, recalled, new_hour=new_hour)
        heat = partial(self.trackers.heat.write, live, recalled.clouds, unsteered)
        self.last_case = await run(
            write_case, self.home, live, known, asked, last_plan, beside_driven, heat, recalled.carbon
        )

        keys = (*self.home.batteries, *self.trackers.loads)
        watched = [self.home.names[key] for key in keys if not self._handovers.devices[key].enabled]

        def solve(alone: dict[str, Any], lock: threading.Lock) -> Planned:
            with lock:
                case = parse_case(alone)
                self.last_case = document = self._neighbourhood.around(alone, case.timeline)
                case = case if document is alone else parse_case(document)
                published = known.buy.published.known_share(case.timeline)
                plan = make_plan(case)
                self._neighbourhood.tell(case, plan, watched)
                return Planned(
                    case, plan, published, signatures, unsteered, document, _explained(case, plan), known
                )

        try:
            return await run(solve, self.last_case, self.hass.data[SOLVING])
        except (InputError, PlanningError) as error:
            raise ProblemError("planning_failed", error=str(error)) from error

    async def _learn_heat(
        self, live: Live, known: Known, recalled: Recalled, *, new_hour: bool
    ) -> list[ProblemError]:
        heat, config = self.trackers.heat, self.hass.config
        if self.home.heat and (new_hour or heat.learnt is None):
            place = Observer(config.latitude, config.longitude)
            heat.learnt = await self.hass.async_add_executor_job(
                learn_heat, self.home, self._history, recalled, known.outdoor_c, place, live.time.timestamp()
            )
        return list(
            heat.problems(live, knows_weather=bool(len(known.outdoor_c) or len(known.outdoor_forecast_c)))
        )

    async def _refresh_history(self, tariff: Tariff, now: datetime) -> bool:
        """Tell whether there is a new hour of it."""
        # The recorder sums an hour up just after it has ended.
        hour = int((now - timedelta(minutes=4)).timestamp() // 3600)
        if hour == self._history_hour:
            return False
        try:
            self._history = await async_read_history(self.hass, self.home, now - SPAN, now)
            if not len(self._recorded_prices):
                self._recorded_prices = await async_recorded_prices(self.hass, tariff, now - SPAN, now)
        except SQLAlchemyError as error:
            LOGGER.warning("Planning with the history as it was, because the recorder failed: %s", error)
            return False
        self._history_hour = hour
        return True
