"""The samples of other integrations' replies."""

import json
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest


def sample(name):
    """Load a feed. Its times become objects on the local clock wherever the integration gives objects."""
    text = (Path(__file__).parent / "feeds" / f"{name}.json").read_text()
    feed = json.loads(text)
    zone, keys = ZoneInfo(feed["time_zone"]), feed["datetime_keys"]

    def revive(row):
        stamps = {
            key: datetime.fromisoformat(row[key]).astimezone(zone)
            for key in keys
            if isinstance(row.get(key), str)
        }
        return row | stamps

    return json.loads(text, object_hook=revive) | {"expected": feed["expected"]}


def assert_matches(series, feed):
    for key, edges in (("start", series.starts), ("end", series.ends)):
        assert edges.tolist() == [datetime.fromisoformat(row[key]).timestamp() for row in feed["expected"]]
    assert series.values == pytest.approx([row["value"] for row in feed["expected"]], abs=1e-6)
