"""The manifest, the actions, the icons and the translations agree with each other and with the code."""

import ast
import json
import re
import tomllib
from pathlib import Path
from typing import get_args

import pytest
import yaml
from homeassistant.const import __version__ as tested_version
from homeassistant.helpers import entity_registry

from custom_components.hearthwatt.devices.driven import ManualEnd
from custom_components.hearthwatt.devices.heat.building_form import QUESTIONS
from custom_components.hearthwatt.devices.registry import KINDS
from custom_components.hearthwatt.engine.contract import Kind
from custom_components.hearthwatt.engine.control.controller import Why
from custom_components.hearthwatt.engine.control.failsafe import Cause
from custom_components.hearthwatt.engine.explaining import Obstacle
from custom_components.hearthwatt.engine.plan import Intent
from custom_components.hearthwatt.inputs.prices.attributes import CHOSEN_UNITS
from custom_components.hearthwatt.settings.base import Driven
from custom_components.hearthwatt.settings.connection import GridSettings
from custom_components.hearthwatt.ui.forms.carbon import REGIONS
from custom_components.hearthwatt.ui.forms.prices import SOURCES
from tests.integration.heating import EVERY_KIND
from tests.integration.home import GRID
from tests.integration.loads import CAR, DISHWASHER

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "custom_components/hearthwatt"
MANIFEST, ICONS, TEXTS = (
    json.loads((FOLDER / f"{name}.json").read_text()) for name in ("manifest", "icons", "translations/en")
)
DRIVEN = [kind.settings for kind in KINDS.values() if issubclass(kind.settings, Driven)]


def calls_of(name, is_method=None):
    """Each call in the source whose first argument is a plain text: that text, and its keywords."""
    return [
        (node.args[0].value, {keyword.arg for keyword in node.keywords})
        for path in FOLDER.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", getattr(node.func, "attr", None)) == name
        and is_method in (None, isinstance(node.func, ast.Attribute))
        and isinstance(node.args[0], ast.Constant)
    ]


def placeholders(text):
    return set(re.findall(r"{(\w+)}", text))


def test_the_manifest_agrees_with_the_package():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert (MANIFEST["domain"], MANIFEST["version"]) == (FOLDER.name, project["version"])
    assert {*MANIFEST["requirements"], "tzdata"} == set(project["dependencies"])
    assert list(MANIFEST) == ["domain", "name", *sorted(MANIFEST.keys() - {"domain", "name"})]


def test_hacs_asks_for_the_oldest_release_that_is_tested():
    assert (
        json.loads((ROOT / "hacs.json").read_text())["homeassistant"].split(".")[:2]
        == tested_version.split(".")[:2]
    )
    assert (FOLDER / "brand/icon.png").read_bytes()[16:24] == (256).to_bytes(4) * 2


async def test_the_actions_are_described(home):
    await home.start()
    described = yaml.safe_load((FOLDER / "services.yaml").read_text())
    registered = home.hass.services.async_services_for_domain("hearthwatt")
    assert described.keys() == registered.keys()
    assert described.keys() == TEXTS["services"].keys() == ICONS["services"].keys()
    for name, action in described.items():
        assert (
            action["fields"].keys()
            == TEXTS["services"][name]["fields"].keys()
            == set(map(str, registered[name].schema.schema))
        )


async def test_every_entity_and_state_has_a_text(home):
    grid, inverter = GRID | {"weather_entity": "weather.home"}, {"ac_kw": 5, "devices": ["battery"]}
    solar = {"power_entity": "sensor.solar"}
    await home.start(
        grid=grid,
        carbon={"entity": "sensor.carbon"},
        peak={"price_per_kw": 4},
        solar=solar,
        inverter=inverter,
        car=CAR,
        appliance=DISHWASHER,
        **EVERY_KIND,
    )
    entries = entity_registry.async_entries_for_config_entry(entity_registry.async_get(home.hass), "home")

    def listed(by_platform):
        return {(platform, key) for platform, keys in by_platform.items() for key in keys}

    assert {(each.domain, each.translation_key) for each in entries} == listed(TEXTS["entity"])
    assert listed(ICONS["entity"]) <= listed(TEXTS["entity"])
    for each in entries:
        states = TEXTS["entity"][each.domain][each.translation_key].get("state", {})
        assert set((each.capabilities or {}).get("options", ())) <= states.keys()
    attributes = TEXTS["entity"]["sensor"]["control_status"]["state_attributes"]
    for name, states in {"cause": Cause, "reason": (*Why, *Cause), "manual_ends": ManualEnd}.items():
        assert attributes[name]["state"].keys() == set(states)


def test_every_refusal_has_its_text_and_fills_it():
    named, plain = calls_of("refusal", is_method=True), calls_of("refusal", is_method=False)
    assert named
    assert plain
    for key, given in named:
        assert placeholders(TEXTS["exceptions"][key]["message"]) - {"name"} == given
    for key, given in plain:
        assert placeholders(TEXTS["exceptions"][key]["message"]) == given


def test_every_problem_has_its_texts_and_fills_them():
    problems = calls_of("ProblemError")
    assert {key for key, _ in problems} == TEXTS["issues"].keys() - {"store_unreadable"}
    for key, given in problems:
        issue = TEXTS["issues"][key]
        assert placeholders(TEXTS["exceptions"][key]["message"]) == given
        # A title is plain text and a description is Markdown, and only the name is not escaped for that.
        assert placeholders(issue["title"]) <= given & {"name", "entity"}
        assert placeholders(issue["description"]) <= given - {"name"}


def test_every_choice_and_phrase_has_a_text():
    assert TEXTS["selector"]["price_source"]["options"].keys() == set(SOURCES)
    assert TEXTS["selector"]["part_kind"]["options"].keys() == set(Kind)
    assert TEXTS["selector"]["price_unit"]["options"].keys() == CHOSEN_UNITS.keys()
    for key, answers in QUESTIONS.items():
        assert TEXTS["selector"][key]["options"].keys() == set(get_args(answers))
    assert TEXTS["selector"]["carbon_region"]["options"].keys() == set(REGIONS)
    built = {
        *TEXTS["config_subentries"],
        *(f"hint_{source}" for source in SOURCES),
        *(phrase for each in (GridSettings, *DRIVEN) for phrase in each.directions),
        *(f"why_{why}" for why in Why),
        *(f"told_{intent}" for intent in Intent if intent not in (Intent.PRODUCE, Intent.AWAY)),
    }
    assert built | {key for key, _ in calls_of("say")} <= TEXTS["common"].keys()
    flows = [TEXTS["config"], *TEXTS["config_subentries"].values()]
    assert {key for key, _ in calls_of("FormError")} <= {key for flow in flows for key in flow["error"]}


def test_every_field_of_a_form_is_explained():
    paths = {path for path, _ in leaves(TEXTS)}
    labels = [path for path in paths if path[0].startswith("config") and path[-2] == "data"]
    assert [path for path in labels if (*path[:-2], "data_description", path[-1]) not in paths] == []


def leaves(texts, path=()):
    for key, each in texts.items():
        yield from (
            leaves(each, (*path, key)) if isinstance(each, dict) else [((*path, key), placeholders(each))]
        )


@pytest.mark.parametrize("folder", [FOLDER / "translations", ROOT / "frontend/src/locales"])
@pytest.mark.parametrize("language", ["de", "nl"])
def test_a_translation_has_every_text_with_the_same_placeholders(folder, language):
    english, other = (json.loads((folder / f"{each}.json").read_text()) for each in ("en", language))
    assert dict(leaves(other)) == dict(leaves(english))
    assert other != english


def test_every_reason_and_every_cause_has_its_sentence():
    reasons = calls_of("because")
    assert reasons
    for key, given in reasons:
        assert given - {None} <= placeholders(TEXTS["common"][f"reason_{key}"])
    assert {f"cause_{each}" for each in (*Cause, "control_failed")} <= TEXTS["common"].keys()
    left = {f"reason_{why}_{doing}" for why in Obstacle for doing in ("stays", "takes", "gives")}
    assert left <= TEXTS["common"].keys()


def test_each_way_to_hand_a_battery_or_a_charger_over_warns_that_a_command_outlasts_a_crash():
    for kind in ("battery", "car"):
        for step in ("prepare", "entities", "scripts"):
            assert (
                "in force until the next one" in TEXTS["config_subentries"][kind]["step"][step]["description"]
            )
