"""Times and numbers as other integrations write them."""

from __future__ import annotations

from datetime import datetime
from typing import Any

from homeassistant.util import dt as dt_util


def seconds(stamp: Any) -> float | None:
    """Seconds since the epoch, down to the minute. A time with no zone is on the home's clock."""
    if isinstance(stamp, str):
        try:
            stamp = datetime.fromisoformat(stamp)
        except ValueError:
            return None
    if not isinstance(stamp, datetime):
        return None
    moment: datetime = stamp if stamp.tzinfo else stamp.replace(tzinfo=dt_util.get_default_time_zone())
    return moment.timestamp() // 60 * 60


def number(value: Any) -> float | None:
    """A number, also from a template's text."""
    try:
        return None if isinstance(value, bool) else float(value)
    except (TypeError, ValueError):
        return None
