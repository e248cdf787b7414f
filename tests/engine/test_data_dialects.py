"""A known series comes back from whichever dialect it is written in, and a damaged file does no harm."""

import csv
import io
import random
from datetime import UTC, datetime
from itertools import accumulate
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from custom_components.hearthwatt.engine.errors import InputError
from tests.engine.data_files import home, read_from, rows

# Each zone changes its clock within two days of its date.
CHANGES = [
    ("Europe/Berlin", "2026-03-28"),
    ("Europe/London", "2026-10-24"),
    ("America/New_York", "2026-10-31"),
    ("America/Santiago", "2026-04-04"),
    ("Australia/Adelaide", "2026-10-03"),
]
DEBRIS = [b"", b"\n", b"\r", b"\0", b"\xff", *b'" , ; . - : 0 9 99999 1e999 nan x'.split()]
SPELLINGS = [
    ["%Y-%m-%dT%H:%M:%S%z"],
    ["%Y-%m-%d %H:%M"],
    ["%d.%m.%Y %H:%M:%S"],
    ["%m/%d/%Y %I:%M %p"],
    ["%d %b %Y %H:%M"],
    ["%d-%m-%Y", "%H:%M"],
]


def written(rng, table):
    text = io.StringIO()
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    ending = rng.choice(["\n", "\r\n", "\r"])
    csv.writer(text, delimiter=rng.choice(",;\t|"), quoting=quoting, lineterminator=ending).writerows(table)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))


@pytest.mark.parametrize("seed", range(150))
def test_a_series_survives_any_dialect(tmp_path, seed):
    rng = random.Random(seed)
    (zone, day), minutes, spelling = rng.choice(CHANGES), rng.choice([15, 30, 60]), rng.choice(SPELLINGS)
    start = datetime.fromisoformat(day).replace(tzinfo=UTC).timestamp()
    kw = [rng.randrange(0, 5000, 4) / 1000 for _ in range(3 * 1440 // minutes)]
    kwh = [each * minutes / 60 for each in kw]
    unit, values = rng.choice(
        [
            ("kW", kw),
            ("W", [1000 * each for each in kw]),
            ("kWh", kwh),
            ("Wh", [1000 * each for each in kwh]),
            ("kWh", list(accumulate(kwh, initial=rng.choice([0, 4321])))),
        ]
    )
    at_end, mark = len(values) == len(kw) and rng.random() < 0.3, rng.choice(".,")
    header = [*["Datum", "Ende" if at_end else "Zeit"][-len(spelling) :], f"Wärme ({unit})"]
    body = []
    for step, value in enumerate(values, at_end):
        moment = datetime.fromtimestamp(start + 60 * minutes * step, ZoneInfo(zone))
        body.append([*map(moment.strftime, spelling), f"{value:.4f}".replace(".", mark)])
    cut = len(body) - rng.randrange(2, 12)
    files = []
    for part in rng.choice([[body], [body[cut - rng.choice([0, 3]) :], body[:cut]]]):
        part = part[:: rng.choice([1, -1])]
        part.insert(rng.randrange(len(part)), rng.choice([[], ["", ""]]))
        titles = rng.choice([[], [["Zähler", "12"], ["Stand", "01.01.2026 10:00"], []]])
        files.append(written(rng, [*titles, header, *part]))
    flags = ["--date-order", "mdy" if spelling[0].startswith("%m") else "dmy"] * (len(files) > 1)
    case, _ = read_from(tmp_path, home("Wärme", time_zone=zone), *files, flags=flags)
    assert (case.timeline.edges[0], set(case.timeline.hours)) == (start, {minutes / 60})
    assert case.load_kw == pytest.approx(kw, abs=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_a_damaged_file_gives_finite_values_or_one_line_of_refusal(tmp_path, seed):
    rng, read, refusals = random.Random(seed), 0, []
    whole = rows(rng.choice(["load (kW)", "load (kWh)"]), [each / 8 for each in range(1, 30)]).encode()
    for _ in range(100):
        start = rng.randrange(len(whole))
        damaged = whole[:start] + rng.choice(DEBRIS) + whole[start + rng.choice([0, 1, 1, 4, 30, 999]) :]
        try:
            case, _ = read_from(tmp_path, "load", damaged)
        except InputError as error:
            refusals.append(str(error))
        else:
            assert np.isfinite(case.load_kw).all(), damaged
            read += 1
    assert [each for each in refusals if "\n" in each] == []
    assert min(read, len(refusals)) > 5
