import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

LONGEST_FIRST = ("soak", "end_to_end", "integration", "live")


def pytest_collection_modifyitems(items):
    """So that no worker is left with a long file at the end."""
    places = {folder: place for place, folder in enumerate(LONGEST_FIRST)}
    tests = Path(__file__).parent
    items.sort(key=lambda item: places.get(item.path.relative_to(tests).parts[0], len(places)))


@pytest.fixture(scope="session")
def data():
    """The folder of measured data, which is other people's and so not in the repository."""
    if not (folder := os.environ.get("HEARTHWATT_DATA")):
        pytest.skip("HEARTHWATT_DATA is not set, so there is no measured data")
    return Path(folder)
