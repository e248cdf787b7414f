"""How far the thermometer of a building or a tank can be trusted, and whether its owner has taken over."""

from __future__ import annotations

from math import exp, inf

from ...engine.timeline import HOUR
from ...inputs.temperatures import Warmth
from ...settings import BuildingSettings, SinkSettings
from ...storage.records import Ledger

# No room or tank keeps to the last digit for this long. A sensor with a flat battery does.
FROZEN_SECONDS = 6 * HOUR
# A thermostat on a radiator swings, so its difference from the room is followed slowly, and within bounds.
BIAS_SECONDS, MOST_BIAS_K, BIAS_STEP_K = HOUR, 5, 0.5
TOLD_WITHIN_SECONDS = HOUR / 2


class SinkTracker:
    """One building or tank."""

    def __init__(self, key: str, sink: SinkSettings, ledger: Ledger) -> None:
        self._key, self._sink, self._ledger = key, sink, ledger
        self._warmth, self._read_at, self._changed_at = Warmth(None), -inf, inf
        self._bias_k: float | None = None
        self._short_since = self._short_at = -inf

    def update(self, now: float, warmth: Warmth) -> None:
        """Take in a reading."""
        if warmth.temperature_c != self._warmth.temperature_c:
            self._changed_at = now
        if warmth.own_c is not None and warmth.temperature_c is not None:
            gap_k, kept = warmth.own_c - warmth.temperature_c, exp((self._read_at - now) / BIAS_SECONDS)
            self._bias_k = gap_k if self._bias_k is None else gap_k + kept * (self._bias_k - gap_k)
        self._warmth, self._read_at = warmth, now

    def note_short(self, now: float, *, short: bool) -> None:
        """Its controls tell whether it is far outside its limit, for as long as they drive it."""
        if not short or now - self._short_at > TOLD_WITHIN_SECONDS:
            self._short_since = now
        self._short_at = now

    @property
    def short_seconds(self) -> float:
        """For how long that has been so."""
        return (
            self._short_at - self._short_since if self._read_at - self._short_at < TOLD_WITHIN_SECONDS else 0
        )

    @property
    def is_frozen(self) -> bool:
        """Whether its thermometer has stopped."""
        return self._read_at - self._changed_at >= FROZEN_SECONDS

    @property
    def bias_k(self) -> float:
        """What a set point needs on top, where the thermostat would stop before the rooms are served."""
        if self.is_frozen or not self._bias_k or not isinstance(self._sink, BuildingSettings):
            return 0
        sign = -1 if self._warmth.cooling else 1
        return sign * min(max(sign * self._bias_k // BIAS_STEP_K * BIAS_STEP_K, 0), MOST_BIAS_K)

    @property
    def is_set_outside(self) -> bool:
        """Whether its thermostat stands outside every band, as for a holiday."""
        sink, set_c = self._sink, self._warmth.set_c
        if set_c is None:
            return False
        lowest_c, highest_c = sink.span_c(cooling=bool(self._warmth.cooling))
        return not lowest_c - BIAS_STEP_K <= set_c - self.bias_k <= highest_c + BIAS_STEP_K

    @property
    def is_overridden(self) -> bool:
        """Whether it is left to someone who has changed it."""
        return self._key in self._ledger.records.yields
