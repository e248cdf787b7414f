"""How far the thermometer of a building or a tank can be trusted, and how its thermostat differs from it."""

from __future__ import annotations

from collections.abc import Iterable
from math import exp, inf

from ...engine.timeline import HOUR
from .warmth import Warmth

# No room or tank keeps to the last digit for this long. A sensor with a flat battery does.
FROZEN_SECONDS = 6 * HOUR
# A thermostat on a radiator swings, so its difference from the room is followed slowly, and within bounds.
BIAS_SECONDS = HOUR
MOST_BIAS_K = 5
# An older report may be that of a sensor that has stopped, and the rooms have moved on since.
RECENT_SECONDS = HOUR / 4
BIAS_STEP_K = 0.5
TOLD_WITHIN_SECONDS = HOUR / 2


class ThermometerWatch:
    """Follows the readings of one building or tank."""

    def __init__(self) -> None:
        self.warmth = Warmth(None)
        self._read_at = -inf
        self._changed_at = inf
        self._bias_k: float | None = None
        self._short_since = -inf
        self._short_at = -inf
        self._entity_ids: set[str] = set()

    def use(self, thermometer: str, thermostats: Iterable[str]) -> None:
        """Take in the entities that are read. The difference between others says nothing of these."""
        if (entity_ids := {thermometer, *thermostats}) != self._entity_ids:
            self._entity_ids = entity_ids
            self._bias_k = None

    def update(self, now: float, warmth: Warmth, reported_at: float | None) -> None:
        """Take in a reading, and the time of the thermometer's last report."""
        if warmth.temperature_c != self.warmth.temperature_c:
            self._changed_at = now
        is_recent = reported_at is not None and now - reported_at <= RECENT_SECONDS
        if warmth.own_c is not None and warmth.temperature_c is not None and is_recent:
            gap_k = warmth.own_c - warmth.temperature_c
            kept = exp(min(self._read_at - now, 0) / BIAS_SECONDS)
            self._bias_k = gap_k if self._bias_k is None else gap_k + kept * (self._bias_k - gap_k)
        self.warmth = warmth
        self._read_at = now

    def note_short(self, now: float, *, short: bool) -> None:
        """Take in whether it is far outside its limit, which is judged only while it is steered."""
        if not short or now - self._short_at > TOLD_WITHIN_SECONDS:
            self._short_since = now
        self._short_at = now

    @property
    def short_seconds(self) -> float:
        """For how long it has been far outside its limit while it was steered."""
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
        if self.is_frozen or not self._bias_k:
            return 0
        sign = -1 if self.warmth.cooling else 1
        return sign * min(max(sign * self._bias_k // BIAS_STEP_K * BIAS_STEP_K, 0), MOST_BIAS_K)
