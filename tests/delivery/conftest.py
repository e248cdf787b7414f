import pytest

from custom_components.hearthwatt.actuation import actuator
from tests.delivery.house import House
from tests.live.conftest import house, recorder_config  # noqa: F401


@pytest.fixture
def house_type(monkeypatch):
    # The clock stands still while the entry unloads, so a wait for the car to stop would never end.
    monkeypatch.setattr(actuator, "LAST_STOP_SECONDS", 0)
    return House
