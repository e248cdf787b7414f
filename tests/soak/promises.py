"""What must hold whatever goes wrong. It is checked at every write, and at the end of every minute."""

from collections import defaultdict
from datetime import timedelta
from itertools import pairwise

from homeassistant.util import dt as dt_util

from custom_components.hearthwatt.runtime import replanning
from tests.soak.clock import MINUTE
from tests.soak.faults import DRIVEN, HOUR
from tests.soak.house import BATTERY_KW, BATTERY_WRITES, IMPORT_KW, OTHER_WRITES, ROOM_C, SETTINGS, WATER_C

FIVE_MINUTES = 300
# A tank is set a little above the 60 °C of its hygiene run.
LIMITS = {
    "battery_power": (0, 1000 * BATTERY_KW),
    "current": (6, 16),
    "limit": (0, 8000),
    "room": (ROOM_C[0] - 1, ROOM_C[1]),
    "water": (WATER_C[0] - 5, 65),
}
WRITE_FAULTS = ("writes fail", "writes are ignored")
BLINDING = ("sensor drops out", "sensor freezes", "sensor spikes")
STOPS_PLANS = ("solver fails", "prices are late", "prices are gone", "reading the home raises")
# After failed writes, the way back is tried at pauses of up to five minutes.
RETRIED_WITHIN = FIVE_MINUTES + 2 * MINUTE
# A command is at most so many writes, and a crash may forget those of one.
COMMAND_WRITES = 4
# A crash loses at most so many seconds of the savings, and of the peaks.
SAVINGS_LOST = 36 * 60
PEAKS_LOST = FIVE_MINUTES + MINUTE
# The watchdog saves the switches again in every sixth round, and here a round takes a minute.
SWITCHES_LOST = 6 * MINUTE
# The history of an hour is read by the first plan from so long after its end.
HISTORY_DUE = 4 * 60


def is_forcing(key, value, before):
    """Whether a write makes a device take or give more."""
    if key in ("battery_power", "current"):
        return value > before
    return value in ("charge", "discharge") or (value == "on" and key in ("run", "rod", "boost", "engine"))


class Promises:
    def __init__(self, house, faults, machine, owner, counts):
        self._house = house
        self._home = house.home
        self._clock = house.clock
        self._faults = faults
        self._machine = machine
        self._owner = owner
        self.counts = counts
        self.broken = []
        self._written = defaultdict(list)
        """The times of today's writes to each device."""
        self._held_at = dict.fromkeys(SETTINGS, 0)
        self._overloaded_minutes = 0
        self._counted_hours = 0
        self._settled = {}
        self._peaks = []
        """Each rise of this month's peak, with its time."""
        self._month = None

    def breaks(self, promise):
        self.broken.append(f"{self._clock.local:%d %H:%M} {promise}")
        statuses = [
            f"{each.entity_id} is {each.state}: {each.attributes.get('problems', each.attributes)}"
            for each in self._home.hass.states.async_all()
            if each.entity_id.endswith("_status")
        ]
        recent = [each for each in self._faults.scheduled if each.start <= self._clock.now < each.end + 900]
        faults = [
            f"{each.kind} ({each.target}), {(self._clock.now - each.start) / 60:.0f} minutes ago"
            for each in recent
        ]
        print(self.broken[-1], self._house.true, self._house.settings(), *statuses, *faults, sep="\n    ")

    def _is_steered(self, device):
        """Whether Hearthwatt may give a device commands. If not, it must give the device back."""
        owner = self._owner
        if device not in owner.handed_over or device in owner.unusable or device in owner.by_hand:
            return False
        return not self._is_unread(device)

    def _is_unread(self, device):
        return self._faults.on("reading the home raises") or self._faults.on(
            "reading a device raises", target=device
        )

    def _last_sure_save(self, within):
        """The last moment before the crash by which the disk had had room for so many seconds."""
        moment = self._machine.crashed_at
        for full in sorted(self._faults.of("disk is full"), key=lambda fault: -fault.start):
            if full.start <= moment < full.end + within:
                moment = full.start
        return moment

    def forget_what_the_full_disk_lost(self):
        """Switches and counts of writes that were not saved come back from a crash as they were before."""
        crashed_at = self._machine.crashed_at
        if (full_since := self._last_sure_save(SWITCHES_LOST)) < crashed_at:
            for device in DRIVEN:
                if self._owner.switched_at[device] >= full_since:
                    self._owner.note_switch(device, self._machine.handover(device).get("enabled", False))
        if (full_since := self._last_sure_save(FIVE_MINUTES)) < crashed_at:
            for moments in self._written.values():
                moments[:] = [moment for moment in moments if moment < full_since - FIVE_MINUTES]

    # At every write.

    def check_write(self, device, key, value):
        house = self._house
        restores = value == house.owners[key]
        lowest, highest = LIMITS.get(key, (value, value))
        if not lowest <= value <= highest:
            self.breaks(f"{key} was set to {value}, beyond its limit")
        # Phases are never switched under load, so their way back begins with a stop.
        switched = house.settings()["single_phase"] != house.owners["single_phase"]
        gives_back = restores or (switched and (key, value) == ("run", "off"))
        if not self._is_steered(device) and (not gives_back or device not in DRIVEN):
            self.breaks(f"{key} was set to {value} while it was only watched")
        # A press of the start button is no setting, and has no way back.
        if not restores and key != "start" and self._machine.way_back(device, key) != house.owners[key]:
            self.breaks(f"{key} was set to {value} with no way back to {house.owners[key]} on disk")
        if self._owner.editing:
            edited, plans = self._owner.editing
            if device != edited and plans == self._machine.plans_ended:
                self.breaks(f"{key} was set to {value} because the settings of the {edited} were changed")
        self._check_budget(device, key, value)

    def _check_budget(self, device, key, value):
        midnight = dt_util.start_of_local_day(self._clock.local).timestamp()
        today = [moment for moment in self._written[device] if moment >= midnight]
        spent = len(today) >= (BATTERY_WRITES if device == "battery" else OTHER_WRITES) + COMMAND_WRITES
        if spent and value != self._house.owners[key] and is_forcing(key, value, self._house.settings()[key]):
            self.breaks(f"{key} was set to {value} after {len(today)} writes")
        self._written[device] = [*today, self._clock.now]
        most = "most writes to the battery in a day"
        self.counts[most] = max(self.counts[most], len(self._written["battery"]))

    # In every minute in which Home Assistant is up.

    def check_minute(self):
        self._check_given_back()
        self._check_limits()
        self._check_who_has_each_device()
        self._check_status()
        self._check_recorder()
        self._check_plans()
        self._check_savings()
        self._check_peak()

    def _check_given_back(self):
        now = self._clock.now
        settings = self._house.settings()
        for device, keys in SETTINGS.items():
            status = self._home.hass.states.get(f"sensor.{device}_control_status")
            # A charger that waited when someone changed it stays stopped.
            is_held = device == "car" and device in self._owner.by_hand
            if is_held or (self._is_steered(device) and status.attributes["command"]):
                self._held_at[device] = now
            due = now > max(self._held_at[device], self._machine.up_at - MINUTE) + 3 * MINUTE
            left = {key: settings[key] for key in keys if settings[key] != self._house.owners[key]}
            if left and due and not self._faults.on(*WRITE_FAULTS, target=device, since=RETRIED_WITHIN):
                self.breaks(f"{device} was left at {left}")

    def _check_limits(self):
        true = self._house.true
        mode = self._house.settings()["battery_mode"]
        able = not self._faults.on(*WRITE_FAULTS, *BLINDING, since=2 * FIVE_MINUTES)
        # A charger whose way back cannot be stored must be left alone.
        cannot_take = (
            self._faults.on("disk is full") and self._home.state("sensor.car_control_status") == "unconfirmed"
        )
        has_car = self._is_steered("car") and not cannot_take
        forced_kw = true["charger"] + true["battery"] * (mode == "charge")
        over = able and has_car and forced_kw > 0 and true["grid"] > IMPORT_KW + 0.1
        self._overloaded_minutes = self._overloaded_minutes + 1 if over else 0
        if self._overloaded_minutes > 2:
            self.breaks(f"the connection has carried {true['grid']:.1f} kW for three minutes")
        if able and mode == "discharge" and true["level"] < 10 - 1:
            self.breaks(f"the battery is discharged at {true['level']:.0f}%")

    def _check_who_has_each_device(self):
        owner = self._owner
        for device in self._home.entry.subentries.keys() & SETTINGS.keys() - owner.unusable:
            switch = self._home.state(f"switch.{device}_control")
            if switch != ("on" if device in owner.handed_over else "off"):
                self.breaks(f"the Control switch of the {device} is {switch} by itself")
            status = self._home.state(f"sensor.{device}_control_status")
            if (status == "overridden") != (device in owner.by_hand):
                done = "has" if device in owner.by_hand else "has not"
                self.breaks(f"the {device} is {status}, though it {done} been changed by hand")
        for change in owner.by_hand.values():
            if (value := self._house.settings()[change.key]) != self._house.owners[change.key]:
                self.breaks(f"a change by hand was undone, and {change.key} is {value}")

    def _check_status(self):
        status = self._home.state("sensor.hearthwatt_status")
        guard = self._home.state("sensor.hearthwatt_guard")
        self.counts[f"minutes {status}"] += 1
        is_stopped = bool(self._faults.on("reading the home raises"))
        if (guard == "stopped") != is_stopped:
            self.breaks(f"Guard says {guard}, though the home can{'not' * is_stopped} be read")
        live = self._home.entry.runtime_data.loop.live
        if not is_stopped and abs(live.time.timestamp() - self._clock.shown) > 1:
            self.breaks("there was no tick")
        unread = [device for device in self._home.entry.subentries if self._is_unread(device)]
        if status == "ok" and (unread or self._owner.unusable):
            self.breaks(f"Status is ok without {[*unread, *self._owner.unusable]}")
        if ("device_unusable" in self._home.repairs) != bool(self._owner.unusable):
            self.breaks(
                f"the repairs are {list(self._home.repairs)} with bad settings of {self._owner.unusable}"
            )

    def _check_recorder(self):
        if self._machine.is_waiting_for_good:
            self._machine.is_waiting_for_good = False
            self.breaks("a query to the recorder has no time limit")
        attempt = self._home.entry.runtime_data.planner.data
        due_at = (self._clock.now - HISTORY_DUE) // HOUR * HOUR + HISTORY_DUE
        if self._clock.ahead_seconds or attempt.failure or attempt.planned is None:
            return
        hangs = any(fault.start <= due_at for fault in self._faults.on("recorder hangs"))
        if hangs and attempt.planned.made_at.timestamp() >= due_at:
            self.counts["minutes with a plan that the recorder failed"] += 1
            status = self._home.hass.states.get("sensor.hearthwatt_status")
            if status.state == "ok" or not any("recorder" in each for each in status.attributes["problems"]):
                self.breaks("Status does not say that the recorder hangs")

    def _check_plans(self):
        attempt = self._home.entry.runtime_data.planner.data
        period = replanning.PLAN_EVERY_SECONDS
        fresh = attempt.planned and abs(self._clock.shown - attempt.planned.made_at.timestamp()) <= period
        # There are no prices for a wrong date, which a clock that steps back across midnight shows too.
        is_wrong_date = dt_util.now().date() != self._clock.local.date()
        excused = self._faults.on(*STOPS_PLANS, since=period) or is_wrong_date
        if not fresh and not excused:
            self.breaks(f"there is no new plan: {attempt.failure}")

    @property
    def _is_just_up(self):
        return self._machine.crashed_at is not None and self._clock.now - self._machine.up_at <= MINUTE

    def _check_savings(self):
        savings = self._home.entry.runtime_data.savings
        hours = savings.total.hours
        lost_seconds = 0.001
        if self._is_just_up:
            lost_seconds = SAVINGS_LOST + self._machine.crashed_at - self._last_sure_save(SAVINGS_LOST)
        if hours < self._counted_hours - lost_seconds / HOUR:
            self.breaks(f"savings fell from {self._counted_hours:.2f} to {hours:.2f} hours")
        self._counted_hours = hours
        self.counts["hours of savings"] = round(hours, 1)
        old = (self._clock.local - timedelta(days=4)).date().isoformat()
        for day, tally in savings.days.items():
            if day <= old and self._settled.setdefault(day, tally) != tally:
                self.breaks(f"the savings of {day} have changed")

    def _check_peak(self):
        if self._is_just_up:
            saved_until = self._last_sure_save(PEAKS_LOST) - PEAKS_LOST
            self._peaks = [(moment, kw) for moment, kw in self._peaks if moment <= saved_until]
        month = f"{self._clock.local:%Y-%m}"
        if month != self._month:
            self._month = month
            self._peaks = []
        # The sensor shows the peak of the month that the computer was in at its last reading.
        if f"{dt_util.as_local(self._home.entry.runtime_data.loop.live.time):%Y-%m}" != month:
            return
        shown = self._home.state("sensor.hearthwatt_peak_this_month")
        peak_kw = 0 if shown == "unknown" else float(shown)
        before_kw = self._peaks[-1][1] if self._peaks else 0
        if peak_kw < before_kw:
            self.breaks(f"the month's peak fell from {before_kw} to {peak_kw} kW")
        if peak_kw != before_kw:
            self._peaks.append((self._clock.now, peak_kw))
        self.counts["peak in kW"] = max(self.counts["peak in kW"], peak_kw)

    # After the last minute, once Hearthwatt is unloaded.

    def check_the_end(self):
        house = self._house
        self.counts["appliance runs"] = len(house.devices.starts)
        for first, second in pairwise(house.devices.starts):
            if (first + timedelta(hours=3)).date() == (second + timedelta(hours=3)).date():
                self.breaks(f"the appliance ran at {first:%d %H:%M} and at {second:%d %H:%M}")
        if (settings := house.settings()) != house.owners:
            self.breaks(f"it left {dict(settings.items() - house.owners.items())}")
