"""A store that is damaged."""

import json
from pathlib import Path

import pytest

DAMAGED = {
    "handovers": {"devices": {"battery": {"enabled": True, "way_back": [{"value": 3}]}}},
    "ledger": {"overrides": {"battery": {"until": "soon"}}},
    "savings": {"days": {"2027-01-01": {"bill": "much"}}},
    "memory": {"prices": 3},
}


@pytest.fixture
def write(home, hass_storage, tmp_path):
    """The harness reads stores from memory, and putting one aside works on the disk."""
    home.hass.config.config_dir = str(tmp_path)
    (folder := tmp_path / ".storage").mkdir()

    def write(name, **stored):
        key = f"hearthwatt.home.{name}"
        hass_storage[key] = {"key": key, **stored}
        (folder / key).write_text(json.dumps(hass_storage[key]))
        return folder / key

    return write


@pytest.mark.parametrize("name", DAMAGED)
@pytest.mark.parametrize("damage", ["content", "list", "newer version"])
async def test_a_store_that_cannot_be_read_is_kept_with_a_repair_and_planning_goes_on(
    home, write, name, damage
):
    data = {"content": DAMAGED[name], "list": ["x"], "newer version": {}}[damage]
    path = write(name, version=1 + (damage == "newer version"), data=data)
    text = path.read_text()
    await home.start()
    (kept,) = path.parent.iterdir()
    assert (kept.name.startswith(f"{path.name}.corrupt."), kept.read_text()) == (True, text)
    assert (list(home.repairs), home.state("sensor.hearthwatt_status")) == (["store_unreadable"], "ok")
    assert kept.name in home.repairs["store_unreadable"].translation_placeholders["path"].replace("\\", "")


async def test_one_that_cannot_be_moved_is_never_written(home, write, monkeypatch):
    def refuse(*_):
        raise PermissionError

    write("handovers", version=1, data=DAMAGED["handovers"])
    monkeypatch.setattr(Path, "replace", refuse)
    locked = []
    monkeypatch.setattr(
        "homeassistant.helpers.storage.Store.make_read_only", lambda store: locked.append(store.key)
    )
    await home.start()
    assert (locked, list(home.repairs)) == (["hearthwatt.home.handovers"], ["store_unreadable"])
