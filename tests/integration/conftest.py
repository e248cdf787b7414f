import linecache
import logging

import pytest
from homeassistant.config_entries import ConfigEntryState

# Imported late, `custom_components` would be the test harness's own folder.
import custom_components.hearthwatt  # noqa: F401
from tests.integration.heating import Heating
from tests.integration.home import NOW, Home
from tests.integration.web_server import web_server  # noqa: F401


@pytest.fixture
def recorder_config():
    """Only the past of prices and carbon is ever read, and the harness commits each state by itself."""
    return {
        "include": {"entity_globs": ["*price*", "*carbon*"]},
        "exclude": {"event_types": ["call_service"]},
    }


@pytest.fixture
async def home(recorder_mock, hass, enable_custom_integrations, freezer, caplog, monkeypatch):
    """A house with its sensors and its battery's controls, and no Hearthwatt yet."""
    # In debug mode the loop notes the stack of each callback, and would look at every file in it.
    monkeypatch.setattr(linecache, "checkcache", lambda filename=None: None)
    # The frozen clock is too large a float for a nanosecond, so the loop would spin on a timer due just now.
    monkeypatch.setattr(hass.loop, "_clock_resolution", 1e-6)
    for chatty in (
        "sqlalchemy.engine",
        "homeassistant.components.recorder",
        "pytest_homeassistant_custom_component",
    ):
        logging.getLogger(chatty).setLevel(logging.WARNING)
    freezer.move_to(NOW)
    await hass.config.async_update(time_zone="Europe/Amsterdam", currency="EUR", latitude=52, longitude=5)
    home = Home(hass, freezer)
    await home.build()
    yield home
    # The stand-ins for other integrations have nothing to unload.
    for entry in hass.config_entries.async_entries():
        if entry.domain != "hearthwatt":
            entry.mock_state(hass, ConfigEntryState.NOT_LOADED)
    # A fault in the loop of seconds is caught and logged, and would otherwise pass for a safe state.
    faults = [each.getMessage() for each in caplog.get_records("call") if each.exc_info]
    assert [each for each in faults if "steering" in each or "never retrieved" in each] == []


@pytest.fixture
async def heating(home):
    return await Heating.install(home)
