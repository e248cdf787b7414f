"""Writes a Home Assistant configuration that is on loopback and needs no onboarding."""

from __future__ import annotations

import json
import shutil
from pathlib import Path
from typing import Any

from custom_components.hearthwatt.engine.errors import InputError

ROOT = Path(__file__).parent.parent
RECORDING = "demo_house.json"
CONFIGURATION = """\
homeassistant:
  name: Demo house
  latitude: 48.14
  longitude: 11.58
  elevation: 520
  time_zone: Europe/Berlin
  country: DE
  currency: EUR
  unit_system: metric
  auth_providers:
    - type: trusted_networks
      trusted_networks: [127.0.0.1]
      allow_bypass_login: true
logger:
  default: warning
  logs:
    custom_components.hearthwatt: info
    # The demo has no use for the camera programs that these two miss.
    haffmpeg: critical
    homeassistant.components.camera: critical
energy:
history:
logbook:
demo_house:
"""


def write_config(folder: Path, port: int, recording: dict[str, Any]) -> None:
    """Start afresh. Of Hearthwatt, only the integration's folder is copied, as HACS would do."""
    if (folder / RECORDING).exists():
        shutil.rmtree(folder)
    elif folder.exists() and any(folder.iterdir()):
        raise InputError(f"{folder} is not empty and is not an earlier demo, so it is left alone")
    for source in (ROOT / "custom_components/hearthwatt", ROOT / "demo/demo_house"):
        shutil.copytree(
            source, folder / "custom_components" / source.name, ignore=shutil.ignore_patterns("__pycache__")
        )
    # The simulated charger is a brand like any other, and one file makes it known.
    shutil.copy(ROOT / "demo/charger.yaml", folder / "custom_components/hearthwatt/profiles/demo_house.yaml")
    (folder / RECORDING).write_text(json.dumps(recording))
    (folder / "configuration.yaml").write_text(CONFIGURATION)
    (folder / ".storage").mkdir()

    def store(key: str, version: int, minor_version: int, data: dict[str, Any]) -> None:
        stored = {"key": key, "version": version, "minor_version": minor_version, "data": data}
        (folder / ".storage" / key).write_text(json.dumps(stored))

    # In YAML, these settings would only be on trial, and give way to all interfaces after five minutes.
    http = {
        "server_host": ["127.0.0.1"],
        "server_port": port,
        "cors_allowed_origins": [],
        "ip_ban_enabled": False,
        "login_attempts_threshold": -1,
        "ssl_profile": "modern",
        "use_x_frame_options": True,
    }
    store("http", 2, 1, {"stable": http, "pending": None, "yaml_migration_done": True})
    # Onboarding and the marketplace would both call the internet.
    store("onboarding", 4, 1, {"done": ["user", "core_config", "analytics", "integration"]})
    marketplace = {"entry_id": "marketplace", "domain": "marketplace", "title": "Marketplace", "version": 1}
    marketplace |= {"data": {}, "source": "system", "disabled_by": "user"}
    store("core.config_entries", 1, 1, {"entries": [marketplace]})
