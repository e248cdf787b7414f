"""The same home without Hearthwatt. It differs from the meters only by what was steered."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from ..kinds.battery.model import Battery
from ..plan import NOISE_KW
from ..timeline import HOUR

SLOT_SECONDS = 300
SLOT_HOURS = SLOT_SECONDS / HOUR


@dataclass
class Slot:
    """Five minutes of the home. Power is positive for import and for consumption."""

    start: float
    buy: float
    sell: float
    co2: float | None = None
    rates: dict[str, float] = field(default_factory=dict)
    peak_share: float = 1
    soc: dict[str, float] = field(default_factory=dict)
    """Each battery's level at the start."""
    steered: list[str] = field(default_factory=list)
    """The batteries that were told anything but to follow the house."""
    waits: dict[str, float] = field(default_factory=dict)
    """The loads that were ours and could have run. A number tells one visit or one job from the next."""
    grid_kw: float | None = None
    devices_kw: dict[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class TwinPart:
    """What the twin needs to know of one device. It is empty for a device that is the same in both homes."""

    battery: Battery | None = None
    load_kw: float | None = None
    """The power of a load when it is left alone."""
    wear_per_kwh: float | None = None


@dataclass(frozen=True)
class Equipment:
    """What the twin has in common with the home."""

    batteries: Mapping[str, Battery]
    load_kw: Mapping[str, float]
    """The power of each car and appliance when it is left alone."""
    wear_per_kwh: Mapping[str, float]
    apart: frozenset[str]
    """The devices with a meter of their own."""
    import_kw: float
    export_kw: float

    @classmethod
    def of(
        cls, parts: Mapping[str, TwinPart], apart: frozenset[str], import_kw: float, export_kw: float
    ) -> Equipment:
        """Put together what each device has told of itself."""
        return cls(
            {key: part.battery for key, part in parts.items() if part.battery},
            {key: part.load_kw for key, part in parts.items() if part.load_kw is not None},
            {key: part.wear_per_kwh for key, part in parts.items() if part.wear_per_kwh is not None},
            apart,
            import_kw,
            export_kw,
        )

    def can_count(self, slot: Slot) -> bool:
        """Whether everything was measured that the bill and the twin rest on."""
        needed = self.batteries.keys() | slot.rates.keys()
        return (
            slot.grid_kw is not None
            and needed <= slot.devices_kw.keys()
            and self.batteries.keys() <= slot.soc.keys()
        )


def unsteered(
    slots: Sequence[Slot], equipment: Equipment, ahead_kwh: dict[str, float]
) -> Iterator[tuple[float, dict[str, float]]]:
    """The twin's power at the meter and in each device, slot by slot.

    `ahead_kwh` is how much more each of its batteries and loads holds than the real one, and is updated.
    """
    to_come_kwh: defaultdict[tuple[str, float], float] = defaultdict(float)
    for slot in slots:
        for key, wait in slot.waits.items():
            to_come_kwh[key, wait] += _drawn_kw(slot, key) * SLOT_HOURS
    for slot in slots:
        assert slot.grid_kw is not None
        power_kw = dict(slot.devices_kw)
        batteries_kw = sum(power_kw[key] for key in equipment.batteries)
        house_kw = slot.grid_kw - batteries_kw
        for key in sorted(slot.waits.keys() & equipment.load_kw.keys() & power_kw.keys()):
            drawn_kw = _drawn_kw(slot, key)
            ahead = ahead_kwh.get(key, 0)
            metered = key not in equipment.apart
            room_kw = equipment.import_kw - house_kw + drawn_kw if metered else equipment.load_kw[key]
            owed_kw = (to_come_kwh[key, slot.waits[key]] - ahead) / SLOT_HOURS
            # It takes the same energy as early as it can, and is never later than the real one.
            early_kw = max(
                min(equipment.load_kw[key], room_kw, owed_kw), min(drawn_kw - ahead / SLOT_HOURS, owed_kw), 0
            )
            to_come_kwh[key, slot.waits[key]] -= drawn_kw * SLOT_HOURS
            ahead_kwh[key] = ahead + (early_kw - drawn_kw) * SLOT_HOURS
            power_kw[key] += early_kw - drawn_kw
            house_kw += (early_kw - drawn_kw) * metered
        grid_kw = _with_batteries(slot, equipment, house_kw, power_kw, ahead_kwh)
        yield max(grid_kw, min(-equipment.export_kw, slot.grid_kw)), power_kw


def _drawn_kw(slot: Slot, key: str) -> float:
    """Standby power is not moved."""
    power_kw = slot.devices_kw.get(key, 0)
    return power_kw if abs(power_kw) > NOISE_KW else 0


def _with_batteries(
    slot: Slot, equipment: Equipment, house_kw: float, power_kw: dict[str, float], ahead_kwh: dict[str, float]
) -> float:
    """Let each follow the house, and give the meter's power."""
    assert slot.grid_kw is not None
    following = [key for key in equipment.batteries if key not in slot.steered]
    grid_kw = house_kw + sum(power_kw[key] for key in following)
    for key in sorted(equipment.batteries, key=lambda each: each not in following):
        battery = equipment.batteries[key]
        real_kw = power_kw[key]
        soc = slot.soc[key]
        grid_kw -= real_kw * (key in following)
        twin_kw = _following_kw(battery, soc + ahead_kwh.get(key, 0) / battery.capacity_kwh, grid_kw)
        if key in following:
            # A real inverter lags and has limits of its own. Its twin has the same faults.
            twin_kw += real_kw - _following_kw(battery, soc, slot.grid_kw - real_kw)
        gained = battery.soc_after(soc, twin_kw, SLOT_HOURS) - battery.soc_after(soc, real_kw, SLOT_HOURS)
        ahead_kwh[key] = ahead_kwh.get(key, 0) + gained * battery.capacity_kwh
        power_kw[key] = twin_kw
        grid_kw += twin_kw
    return grid_kw


def _following_kw(battery: Battery, soc: float, house_kw: float) -> float:
    per_soc = battery.capacity_kwh / SLOT_HOURS
    if house_kw > 0:
        held_kw = max(soc - battery.soc_floor, 0) * per_soc * battery.discharge_efficiency
        return -min(house_kw, battery.most_discharge_kw(soc), held_kw)
    room_kw = max(battery.soc_max - soc, 0) * per_soc / battery.charge_efficiency
    return min(-house_kw, battery.most_charge_kw(soc), room_kw)
