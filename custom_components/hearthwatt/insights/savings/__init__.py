"""Counts what a home has saved, and what it would have saved while Hearthwatt only watched."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from datetime import timedelta
from functools import partial
from math import inf, isfinite

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.util import dt as dt_util

from ...const import CHANGED, DOMAIN, LOGGER
from ...engine.errors import InputError, PlanningError
from ...engine.plan import rounded
from ...engine.savings.bills import Carried, PeakTariff, count
from ...engine.savings.tally import Tally
from ...engine.savings.twin import SLOT_SECONDS, Equipment, Slot
from ...engine.studies.rehearsal import WARM_UP, rehearse
from ...engine.timeline import DAY, HOUR
from ...inputs.live import Live
from ...inputs.meters import Measured, async_read_meters
from ...inputs.recorder import RecorderError
from ...inputs.stamps import moment
from ...problems import ProblemError
from ...runtime.planner import Planner
from ..recorded_home import async_past_case, can_backtest, drives_of, with_capacity_tariff
from ..worker import async_study
from . import journal
from .store import SavingsStore

type Days = Mapping[str, Tally]

# The recorder sums five minutes up some seconds after they end, and an hour within a few minutes.
COMPILED_SECONDS = 30
DAY_COMPILED = timedelta(minutes=15)
# It keeps the sums of five minutes for this long by default.
RECORDED_SECONDS = 10 * DAY
REHEARSED_DAYS = 7


def _joined(one: Days, other: Days) -> dict[str, Tally]:
    return {**one, **{day: one.get(day, Tally()) + each for day, each in other.items()}}


class Savings:
    """The savings of one home."""

    def __init__(
        self, hass: HomeAssistant, entry: ConfigEntry, planner: Planner, store: SavingsStore
    ) -> None:
        self._hass = hass
        self._entry = entry
        self._planner = planner
        self.store = store
        self._read_slot = 0.0
        self._tried_until = 0.0
        self._counting = False
        self.days: Days = {}
        self.total = Tally()
        self.watched = sum(store.records.watched_days.values(), Tally())
        self.measured: Measured | None = None
        self.rehearsing = False
        self.forget_running_slot()

    @callback
    def forget_running_slot(self) -> None:
        """Drop what the chart shows as planned for now, since new settings may change the plan."""
        first = dt_util.utcnow().timestamp() - SLOT_SECONDS
        self.store.records.glimpses = [each for each in self.store.records.glimpses if each.start <= first]

    @callback
    def note(self, live: Live) -> None:
        """Take in a tick, and start whatever is due."""
        journal.note(self.store.records, self._planner, live)
        self.store.note()
        slot = (live.time.timestamp() - COMPILED_SECONDS) // SLOT_SECONDS * SLOT_SECONDS
        if slot != self._read_slot and not self._counting and self._hass.is_running:
            self._read_slot = slot
            self._counting = True
            self._entry.async_create_background_task(
                self._hass, self._async_update(slot), f"{DOMAIN} savings"
            )
        midnight = dt_util.start_of_local_day(dt_util.as_local(live.time - DAY_COMPILED)).timestamp()
        is_new_day = midnight != self._tried_until and midnight > self.store.records.rehearsed_until
        if is_new_day and not self.rehearsing and self._planner.now():
            self._tried_until = midnight
            self._entry.async_create_background_task(
                self._hass, self._async_rehearse(midnight), f"{DOMAIN} rehearsal"
            )

    async def async_count(self, now: float) -> None:
        """Work the totals out anew. They wait for a device that took part and whose settings are unusable."""
        records = self.store.records
        unusable = self._planner.home.unusable.keys()
        if not any(unusable & slot.devices_kw.keys() for slot in records.slots):
            await self._async_count_slots(now)
        self.days = _joined(records.days, records.open_days)
        self.total = sum(self.days.values(), Tally())

    async def _async_count_slots(self, now: float) -> None:
        """Count the open slots, and settle those that can no longer change."""
        records = self.store.records
        zone = dt_util.get_default_time_zone()
        slots = list(records.slots)
        equipment = self._equipment()
        tariff = self._peak_tariff()
        until = now - journal.LONGEST_WAIT - HOUR

        def work(carried: Carried) -> tuple[Days, Carried, Days]:
            settled = count(slots, until, carried, equipment, tariff, zone)
            rest = [slot for slot in slots if slot.start >= until]
            return settled, carried, count(rest, inf, deepcopy(carried), equipment, tariff, zone)

        settled, records.carried, open_days = await self._hass.async_add_executor_job(
            work, deepcopy(records.carried)
        )
        records.days = _joined(records.days, settled)
        records.open_days = dict(open_days)
        records.slots = [slot for slot in records.slots if slot.start >= until]

    async def _async_update(self, end: float) -> None:
        unread = [
            slot
            for slot in self.store.records.slots
            if (slot.grid_kw is None or slot.start >= end - HOUR) and slot.start >= end - RECORDED_SECONDS
        ]
        start = min([end - journal.SHOWN_SECONDS, *(slot.start for slot in unread)])
        try:
            if measured := await async_read_meters(
                self._hass, self._planner.home, moment(start), moment(end)
            ):
                self.measured = measured
                for slot in unread:
                    _fill(slot, measured)
            await self.async_count(end)
        except (RecorderError, ProblemError) as error:
            LOGGER.warning("Savings are counted later, as the meters cannot be read now: %s", error)
        finally:
            self._counting = False
        self._tell()

    def _equipment(self) -> Equipment:
        home = self._planner.home
        parts = {key: device.twin() for key, device in self._planner.household.driven.items()}
        return Equipment.of(parts, home.apart, home.grid.import_kw, home.grid.most_export_kw)

    def _peak_tariff(self) -> PeakTariff | None:
        given = self._planner.home.peak
        return PeakTariff(given.charge(), int(given.peaks)) if given.price_per_kw else None

    async def _async_rehearse(self, end: float) -> None:
        """Replay the days since the last time, and keep the hours in which nothing was handed over."""
        records = self.store.records
        start = max(records.rehearsed_until, end - REHEARSED_DAYS * DAY)
        watched = {float(hour) for hour in range(int(start // HOUR * HOUR), int(end), HOUR)} - set(
            records.driven_hours
        )
        if not can_backtest(self._planner.home):
            return
        hours: Mapping[float, Tally] = {}
        if watched:
            self.rehearsing = True
            try:
                case, _ = await async_past_case(self._planner, moment(start) - WARM_UP, moment(end + 2 * DAY))
                case = await self._hass.async_add_executor_job(
                    partial(with_capacity_tariff, self._planner, case, from_scratch=False)
                )
                drives = drives_of(self._planner)
                hours = await async_study(self._hass, rehearse, case, moment(start), moment(end), drives)
            except (InputError, PlanningError, ProblemError, RecorderError) as error:
                LOGGER.debug("What would have been saved is not known yet: %s", error)
                return
            finally:
                self.rehearsing = False
                self._tell()
        for hour in sorted(watched & hours.keys()):
            day = dt_util.as_local(moment(hour)).date().isoformat()
            records.watched_days[day] = records.watched_days.get(day, Tally()) + hours[hour]
        # It goes by the last hour that was recorded, since a wrong date may put the end in the future.
        if not watched:
            records.rehearsed_until = end
        elif hours:
            records.rehearsed_until = min(end, max(hours) + HOUR)
        records.driven_hours = [hour for hour in records.driven_hours if hour >= records.rehearsed_until]
        self.watched = sum(records.watched_days.values(), Tally())
        self.store.note()
        self._tell()

    def _tell(self) -> None:
        async_dispatcher_send(self._hass, CHANGED, self._entry.entry_id, ("savings", "past"))


def _fill(slot: Slot, measured: Measured) -> None:
    if (step := measured.timeline.step_at(moment(slot.start))) is not None and isfinite(
        measured.grid_kw[step]
    ):
        slot.grid_kw = rounded(measured.grid_kw[step], 4)
        # A device whose settings are unusable just now keeps what was measured of it.
        slot.devices_kw |= {
            key: rounded(each[step], 4) for key, each in measured.devices_kw.items() if isfinite(each[step])
        }
