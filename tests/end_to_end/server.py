"""The demo's Home Assistant, for one test."""

import re
import subprocess
from contextlib import contextmanager

from demo.client import running
from demo.config import ROOT, write_config

ALARMING = re.compile(r"WARNING|ERROR|CRITICAL|blocking call|deprecat", re.IGNORECASE)


def demo_python():
    return subprocess.check_output([ROOT / "scripts/environment", "demo"], text=True).strip() + "/bin/python"


@contextmanager
def demo(folder, port, house):
    """Afterwards, the log must be clean."""
    write_config(folder, port, house)
    with running(folder, port, demo_python()) as client:
        yield client
    records = re.split(r"\n(?=\d{4}-\d\d-\d\d )", (folder / "home-assistant.log").read_text())
    (notice,) = [each for each in records if "hearthwatt" in each and ALARMING.search(each)]
    assert "We found a custom integration hearthwatt" in notice
