"""Reads dates and times in their many spellings, without yet placing them in a zone."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection
from datetime import date, datetime
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...timeline import DAY, HOUR, Floats

EPOCH = date(1970, 1, 1).toordinal()
# Spreadsheets count days from 30 December 1899.
SERIAL_OF_EPOCH = 25569
LATEST = (date(3000, 1, 1).toordinal() - EPOCH) * DAY
ORDERS = ("dmy", "mdy", "ymd")
MONTHS = (
    *("jan", "feb|f[eé]v", "mar|mär|mrz|mrt|maa", "apr|avr", "may|mai|mei", "jun|juin"),
    *("jul|juil", "aug|ao[uû]", "sep", "oct|okt", "nov", "dec|dez|déc"),
)
ZONES = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "mez": 1, "mesz": 2, "eet": 2, "eest": 3}

_WORD = r"[^\W\d_]{3,9}\.?"
_DATE = (
    rf"\d{{1,4}}[-./]\ ?\d\d?[-./]\ ?\d{{1,4}}\.?|(?:19|20)\d{{6}}"
    rf"|\d\d?\.?[-\ /]?{_WORD}[-\ /]?(?:\d{{4}}|\d\d)|{_WORD}\ \d\d?,?\ \d{{4}}"
)
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?:[:.]?(?P<second>[0-5]\d(?:[.,]\d+)?))?)?"
    r"\s?(?:(?P<half>[ap])\.?m\.?|uhr)?"
)
_OFFSET = r"(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?"
STAMP = re.compile(
    rf"(?:[^\W\d_]{{2,10}}\.?,?\ )??(?P<date>{_DATE})"
    rf"(?:(?:[T:_]|,?\s+|(?<=\d{{8}})){_CLOCK}\s?\(?(?P<zone>{'|'.join(ZONES)})?(?:{_OFFSET})?\)?)?",
    re.IGNORECASE,
)
OFFSET = re.compile(_OFFSET)
# Seconds or milliseconds since 1970, or a spreadsheet's days.
COUNT = re.compile(r"(?P<unix>[12]\d{9}(?:\d{3})?(?:\.\d+)?)|[3-6]\d{4}(?:[.,]\d+)?", re.ASCII)


class Stamps(NamedTuple):
    """In seconds."""

    clock: Floats
    """Since 1970 on the clock that the file is written in."""
    offset: Floats
    """How far that clock is ahead of UTC, or NaN where the file does not say."""


def is_stamp(cell: str) -> bool:
    """Whether a cell has the form of a date, with or without a time."""
    return bool(STAMP.fullmatch(cell) or COUNT.fullmatch(cell) or _iso(cell))


def offset_of(match: re.Match[str]) -> int:
    """The seconds of an `OFFSET`."""
    seconds = int(match["hours"]) * HOUR + int(match["minutes"] or 0) * 60
    return -seconds if match["sign"] == "-" else seconds


def read_stamps(cells: list[str], order: str | None, place: Callable[[int], str]) -> Stamps:
    """`order` settles dates that can be read in several orders."""
    parts = {}
    for cell in dict.fromkeys(cells):
        if (split := _split(cell)) is None:
            raise InputError(
                f"{place(cells.index(cell))}: cannot read the time {cell[:60]!r}; "
                "write it as 2026-01-05 13:00"
            )
        parts[cell] = split
    texts, seconds, offsets = zip(*(parts[cell] for cell in cells), strict=True)
    days = _days(texts, order, place, whole_days=len(set(seconds)) == 1)
    clock = np.array([days[text] for text in texts], dtype=float) * DAY + seconds
    if (wrong := (clock < 0) | (clock >= LATEST)).any():
        row = int(wrong.argmax())
        raise InputError(f"{place(row)}: the time {cells[row]!r} is not between the years 1970 and 3000")
    return Stamps(clock, np.array(offsets))


def _iso(cell: str) -> datetime | None:
    """Only with a zone, as Python takes `13:00.30` for a fraction and many a number for a date."""
    try:
        moment = datetime.fromisoformat(cell)
    except ValueError:
        return None
    return moment if moment.tzinfo else None


def _split(cell: str) -> tuple[str, float, float] | None:
    """The date, the seconds after it, and the offset. With no date, the seconds are since 1970."""
    if (moment := _iso(cell)) and (ahead := moment.utcoffset()) is not None:
        return "", moment.timestamp() + ahead.total_seconds(), ahead.total_seconds()
    if (match := COUNT.fullmatch(cell)) and not cell.startswith("20"):
        count = float(cell.replace(",", "."))
        if match["unix"]:
            return "", count / 1000 if count > LATEST else count, 0
        return "", round((count - SERIAL_OF_EPOCH) * DAY), np.nan
    if not (match := STAMP.fullmatch(cell)):
        return None
    hour = int(match["hour"] or 0)
    if match["half"] and hour <= 12:
        hour = hour % 12 + 12 * (match["half"] in "pP")
    seconds = hour * HOUR + int(match["minute"] or 0) * 60 + float((match["second"] or "0").replace(",", "."))
    offset = offset_of(match) if match["sign"] else ZONES.get((match["zone"] or "").lower(), np.nan) * HOUR
    return (match["date"], seconds, offset) if seconds <= DAY else None


def _days(
    texts: tuple[str, ...], stated: str | None, place: Callable[[int], str], *, whole_days: bool
) -> dict[str, int]:
    """The days since 1970 of each date, in the one order that all of them fit."""
    readings: dict[str, dict[str, int]] = {order: {} for order in ORDERS}
    for text in dict.fromkeys(texts):
        for order in list(readings):
            if (day := _day(text, order)) is None:
                del readings[order]
            else:
                readings[order][text] = day
        if not readings:
            raise InputError(f"{place(texts.index(text))}: {text!r} is no date, or is unlike those above it")
    first = next(iter(readings.values()))
    if not (
        unsure := [text for text in first if any(each[text] != first[text] for each in readings.values())]
    ):
        return first
    # Rows that run on through midnight show which number is the day. Daily rows could be monthly ones.
    running = [each for each in readings.values() if _consecutive(each.values())]
    if len(running) == 1 and not whole_days:
        return running[0]
    if stated in readings:
        return readings[stated]
    raise InputError(
        f"{place(texts.index(unsure[0]))}: the file does not show which number in {unsure[0]!r} is the day; "
        f"give {' or '.join(f'--date-order {order}' for order in readings)}"
    )


def _consecutive(days: Collection[int]) -> bool:
    return 0 < max(days) - min(days) < len(set(days))


@lru_cache(maxsize=4096)
def _day(text: str, order: str) -> int | None:
    """A date that shows its own order is the same in each."""
    if not text:
        return 0
    numbers = re.findall(r"\d+", text)
    if name := re.search(r"[^\W\d_]+", text):
        month = next((place for place, each in enumerate(MONTHS, 1) if re.match(each, name[0].lower())), 0)
        numbers, order = [str(month), *numbers], "mdy"
    elif len(numbers) == 1:
        numbers, order = [text[:4], text[4:6], text[6:]], "ymd"
    elif len(numbers[0]) == 4:
        order = "ymd"
    elif order == "ymd" and "." in text:
        return None
    part = dict(zip(order, numbers, strict=True))
    year = int(part["y"]) + 2000 * (len(part["y"]) == 2)
    try:
        day = date(year, int(part["m"]), int(part["d"]))
    except ValueError:
        return None
    return day.toordinal() - EPOCH if len(part["y"]) in (2, 4) else None
