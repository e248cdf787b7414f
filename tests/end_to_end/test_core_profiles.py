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


def check_role(role, platform, texts, source):
    if role.translation_key:
        assert (role.translation_key in texts[role.domain]) != role.absent, role
    elif platform == "nibe_heatpump":  # Its registers and their options come from a library.
        ending = "key" if role.domain == "water_heater" else "coil.address"
        assert f'f"{{coordinator.unique_id}}-{{{ending}}}"' in source, role
    elif platform != "goodwe":  # So do its sensors' ids.
        assert re.search(r"[a-z]\w+", role.unique_id.pattern)[0] in source, role


@pytest.mark.parametrize(("name", "platform"), CORE)
def test_keys_options_and_actions_are_the_integrations_own(components, name, platform):
    profile, folder = catalogue()[name], components / platform
    texts = json.loads((folder / "translations/en.json").read_text()).get("entity", {})
    source = "".join(path.read_text() for path in folder.glob("*.py"))

    def states(role_name):
        role = profile.roles[role_name]
        return texts.get(role.domain, {}).get(role.translation_key, {}).get("state")

    for role in profile.roles.values():
        check_role(role, platform, texts, source)

    for recipe in profile.recipes.values():
        for step in recipe.steps:
            domain = step.set and profile.roles[step.set].domain
            if domain == "select" and platform != "nibe_heatpump":
                assert step.to in states(step.set), step
            if domain == "water_heater" and not step.moves_set_point:
                assert f"STATE_{step.to.upper()}" in source, step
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
