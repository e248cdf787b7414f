import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of measured data, which is other people's and so not in the repository."""
    if not (folder := os.environ.get("HEARTHWATT_DATA")):
        pytest.skip("HEARTHWATT_DATA is not set, so there is no measured data")
    return Path(folder)
