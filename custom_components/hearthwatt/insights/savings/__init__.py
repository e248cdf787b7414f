"""Counts what a home has saved, and what it would have saved while Hearthwatt only watched."""

from __future__ import annotations

from collections.abc import Mapping
from copy import deepcopy
from datetime import timedelta
from math import inf, isfinite

from homeassistant.config_entries import ConfigEntry
from homeassistant.core import HomeAssistant, callback
from homeassistant.helpers.dispatcher import async_dispatcher_send
from homeassistant.util import dt as dt_util
from sqlalchemy.exc import SQLAlchemyError

from ...const import CHANGED, DOMAIN, LOGGER
from ...devices.car.device import describe_car
from ...engine.errors import InputError, PlanningError
from ...engine.files.case_file import parse_device
from ...engine.kinds.battery.model import Battery
from ...engine.plan import rounded
from ...engine.savings.bills import Carried, PeakTariff, count
from ...engine.savings.tally import Tally
from ...engine.savings.twin import SLOT_SECONDS, Equipment, Slot
from ...engine.studies.rehearsal import WARM_UP, rehearse
from ...engine.timeline import DAY, HOUR
from ...inputs.meters import Measured, async_read_meters
from ...inputs.stamps import moment
from ...problems import ProblemError
from ...runtime.case import describe_battery
from ...runtime.loop import SiteControl
from ...runtime.planner import PlanCoordinator
from ..recorded_home import async_past_case
from ..worker import async_study
from . import journal
from .book import Book

type Days = Mapping[str, Tally]

# The recorder sums five minutes up some seconds after they end, and an hour within a few minutes.
COMPILED_SECONDS, DAY_COMPILED = 30, timedelta(minutes=15)
REHEARSED_DAYS = 7


def _joined(one: Days, other: Days) -> dict[str, Tally]:
    return {**one, **{day: one.get(day, Tally()) + each for day, each in other.items()}}


class Savings:
    """Those of one home."""

    def __init__(
        self,
        hass: HomeAssistant,
        entry: ConfigEntry,
        coordinator: PlanCoordinator,
        site: SiteControl,
        book: Book,
    ) -> None:
        self._hass, self._entry, self._coordinator, self._site, self.book = (
            hass,
            entry,
            coordinator,
            site,
            book,
        )
        self._read_slot, self._tried_until, self._counting = 0.0, 0.0, False
        # The settings may have changed, and with them the plan for the running slot.
        first = dt_util.utcnow().timestamp() - SLOT_SECONDS
        book.records.glimpses = [each for each in book.records.glimpses if each.start <= first]
        self.days: Days = {}
        self.total = Tally()
        self.watched = sum(book.records.watched_days.values(), Tally())
        self.measured: Measured | None = None
        self.rehearsing = False

    @callback
    def note(self) -> None:
        """Follow the loop of seconds, and start whatever is due."""
        if (live := self._site.live) is None:
            return
        journal.note(self.book.records, self._coordinator, self._site, live)
        self.book.note()
        slot = (live.time.timestamp() - COMPILED_SECONDS) // SLOT_SECONDS * SLOT_SECONDS
        if slot != self._read_slot and not self._counting and self._hass.is_running:
            self._read_slot, self._counting = slot, True
            self._entry.async_create_background_task(
                self._hass, self._async_update(slot), f"{DOMAIN} savings"
            )
        midnight = dt_util.start_of_local_day(dt_util.as_local(live.time - DAY_COMPILED)).timestamp()
        if midnight > max(self._tried_until, self.book.records.rehearsed_until) and self._coordinator.now():
            self._tried_until = midnight
            self._entry.async_create_background_task(
                self._hass, self._async_rehearse(midnight), f"{DOMAIN} rehearsal"
            )

    async def async_count(self, now: float) -> None:
        """Work the totals out anew, and settle the slots that can no longer change."""
        pages, zone = self.book.records, dt_util.get_default_time_zone()
        slots, equipment, tariff = list(pages.slots), self._equipment(), self._peak_tariff()
        until = now - journal.LONGEST_WAIT - HOUR

        def work(carried: Carried) -> tuple[Days, Carried, Days]:
            settled = count(slots, until, carried, equipment, tariff, zone)
            rest = [slot for slot in slots if slot.start >= until]
            return settled, carried, count(rest, inf, deepcopy(carried), equipment, tariff, zone)

        settled, pages.carried, open_days = await self._hass.async_add_executor_job(
            work, deepcopy(pages.carried)
        )
        pages.days = _joined(pages.days, settled)
        pages.slots = [slot for slot in pages.slots if slot.start >= until]
        self.days = _joined(pages.days, open_days)
        self.total = sum(self.days.values(), Tally())

    async def _async_update(self, end: float) -> None:
        unread = [
            slot for slot in self.book.records.slots if slot.grid_kw is None or slot.start >= end - HOUR
        ]
        start = min([end - journal.SHOWN_SECONDS, *(slot.start for slot in unread)])
        try:
            if measured := await async_read_meters(
                self._hass, self._coordinator.home, moment(start), moment(end)
            ):
                self.measured = measured
                for slot in unread:
                    _fill(slot, measured)
            await self.async_count(end)
        except (SQLAlchemyError, ProblemError) as error:
            LOGGER.warning("Savings are counted later, as the meters cannot be read now: %s", error)
        finally:
            self._counting = False
        self._tell()

    def _equipment(self) -> Equipment:
        home, appliances = self._coordinator.home, self._coordinator.trackers.appliances
        load_kw = {key: describe_car(car, home.grid.volts)["max_kw"] for key, car in home.cars.items()}
        load_kw |= {
            key: float(each.shape.used_kwh[-1]) * HOUR / each.shape.seconds
            for key, each in appliances.items()
        }
        return Equipment(
            {key: parse_device(describe_battery(home, key, 0), Battery) for key in home.batteries},
            load_kw,
            {key: each.wear_per_kwh for key, each in home.batteries.items()}
            | {key: each.wear_per_kwh for key, each in home.cars.items()},
            home.apart,
            home.grid.import_kw,
            home.grid.most_export_kw,
        )

    def _peak_tariff(self) -> PeakTariff | None:
        given = self._coordinator.home.peak
        return PeakTariff(given.charge(), int(given.peaks)) if given.price_per_kw else None

    async def _async_rehearse(self, end: float) -> None:
        """Replay the days since the last time, and keep the hours in which nothing was handed over."""
        pages, coordinator = self.book.records, self._coordinator
        start = max(pages.rehearsed_until, end - REHEARSED_DAYS * DAY)
        watched = {float(hour) for hour in range(int(start // HOUR * HOUR), int(end), HOUR)} - set(
            pages.driven_hours
        )
        hours: Mapping[float, Tally] = {}
        if watched and (coordinator.home.batteries or coordinator.trackers.loads):
            self.rehearsing = True
            try:
                case, _ = await async_past_case(coordinator, moment(start) - WARM_UP, moment(end + 2 * DAY))
                hours = await async_study(self._hass, rehearse, case, moment(start), moment(end))
            except (InputError, PlanningError, ProblemError, SQLAlchemyError) as error:
                LOGGER.debug("What would have been saved is not known yet: %s", error)
                return
            finally:
                self.rehearsing = False
                self._tell()
        for hour in sorted(watched & hours.keys()):
            day = dt_util.as_local(moment(hour)).date().isoformat()
            pages.watched_days[day] = pages.watched_days.get(day, Tally()) + hours[hour]
        pages.rehearsed_until, pages.driven_hours = end, [each for each in pages.driven_hours if each >= end]
        self.watched = sum(pages.watched_days.values(), Tally())
        self.book.note()
        self._tell()

    def _tell(self) -> None:
        async_dispatcher_send(self._hass, CHANGED, self._entry.entry_id, ("savings", "past"))


def _fill(slot: Slot, measured: Measured) -> None:
    if (step := measured.timeline.step_at(moment(slot.start))) is not None and isfinite(
        measured.grid_kw[step]
    ):
        slot.grid_kw = rounded(measured.grid_kw[step], 4)
        slot.devices_kw = {
            key: rounded(each[step], 4) for key, each in measured.devices_kw.items() if isfinite(each[step])
        }
