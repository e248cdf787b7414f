"""Times and numbers as other integrations write them."""

from __future__ import annotations

from datetime import UTC, datetime
from typing import Any

from homeassistant.util import dt as dt_util

# Some software writes the year 1, 1970 or 9999 where it has no time.
YEARS = range(2000, 2100)


def seconds(given: Any) -> float | None:
    """Seconds since the epoch, down to the minute. A time with no zone is on the home's clock."""
    if isinstance(given, str):
        try:
            given = datetime.fromisoformat(given)
        except ValueError:
            return None
    if not isinstance(given, datetime) or given.year not in YEARS:
        return None
    zoned: datetime = given if given.tzinfo else given.replace(tzinfo=dt_util.get_default_time_zone())
    return zoned.timestamp() // 60 * 60


def moment(epoch_seconds: float) -> datetime:
    """The other way round, to the second."""
    return datetime.fromtimestamp(int(epoch_seconds), UTC)


def stamp(epoch_seconds: float) -> str:
    """The same as a case file writes it."""
    return moment(epoch_seconds).isoformat().replace("+00:00", "Z")


def number(value: Any) -> float | None:
    """A number, also from a template's text."""
    try:
        return None if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return None
