"""The profiles of Home Assistant's own integrations, against the source of its newest release."""

import json
import re
import subprocess
from pathlib import Path

import pytest
import yaml

from custom_components.hearthwatt.profiles import catalogue
from demo.config import ROOT

CORE = [
    (name, platform)
    for name, profile in catalogue().items()
    for platform in profile.platforms
    if profile.checked.startswith("Home Assistant")
]


@pytest.fixture(scope="module")
def components():
    environment = subprocess.check_output([ROOT / "scripts/environment", "demo"], text=True).strip()
    return next(Path(environment).glob("lib/*/site-packages/homeassistant/components"))


@pytest.mark.parametrize(("name", "platform"), CORE)
def test_keys_options_and_actions_are_the_integrations_own(components, name, platform):
    profile, folder = catalogue()[name], components / platform
    texts = json.loads((folder / "translations/en.json").read_text()).get("entity", {})
    source = "".join(path.read_text() for path in folder.glob("*.py"))

    def states(role_name):
        role = profile.roles[role_name]
        return texts.get(role.domain, {}).get(role.translation_key, {}).get("state")

    for role in profile.roles.values():
        if role.translation_key:
            assert (role.translation_key in texts[role.domain]) != role.absent, role
        elif platform != "goodwe":  # Its sensors' ids come from a library.
            assert re.search(r"[a-z]\w+", role.unique_id.pattern)[0] in source, role

    for recipe in filter(None, (profile.battery, profile.solar, profile.car)):
        for step in recipe.steps:
            if step.set and profile.roles[step.set].domain == "select":
                assert step.to in states(step.set), step
            for role_name, values in (step.only | step.unless).items():
                assert set(values) <= states(role_name).keys(), step
            if step.action:
                fields = (yaml.safe_load((folder / "services.yaml").read_text())[step.action] or {}).get(
                    "fields", {}
                )
                assert (
                    {key for key, each in fields.items() if each.get("required")}
                    <= step.data.keys()
                    <= fields.keys()
                )

    if profile.car and profile.roles["status"].domain == "sensor":
        assert all(f'"{each}"' in source for each in profile.car.unplugged)
