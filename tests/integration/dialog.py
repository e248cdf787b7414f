"""A form, as a user meets it. Every one that is shown is also checked against the translations."""

import json
import re
from pathlib import Path

from homeassistant.data_entry_flow import section

from custom_components import hearthwatt

TEXTS = json.loads((Path(hearthwatt.__file__).parent / "translations/en.json").read_text())


class Dialog:
    """Fills forms in as the frontend does: what is suggested stays, unless it is replaced or set to None."""

    def __init__(self, home, kind=None):
        entries = home.hass.config_entries
        self.home, self.kind, self.manager = home, kind, entries.subentries if kind else entries.flow
        self.texts = TEXTS["config_subentries"][kind] if kind else TEXTS["config"]

    async def open(self, change=None):
        context = (
            {"source": "reconfigure", "subentry_id" if self.kind else "entry_id": change}
            if change
            else {"source": "user"}
        )
        await self._show(
            await self.manager.async_init(("home", self.kind) if self.kind else "hearthwatt", context=context)
        )
        return self

    async def submit(self, **typed):
        schema = getattr(self.step["data_schema"], "schema", {})
        return await self._show(
            await self.manager.async_configure(self.step["flow_id"], self._values(schema, typed))
        )

    def _values(self, schema, typed):
        values = {}
        for key, field in schema.items():
            if isinstance(field, section):
                values[str(key)] = self._values(field.schema.schema, typed.get(key, {}))
            elif (
                value := typed.get(key, (getattr(key, "description", None) or {}).get("suggested_value"))
            ) not in (None, ""):
                values[str(key)] = value
        return values

    async def _show(self, step):
        self.step = step
        self.error = (step.get("errors") or {}).get("base")
        self.placeholders = step.get("description_placeholders") or {}
        if step["type"] == "form":
            texts = self.texts["step"][step["step_id"]]
            self._assert_labelled(getattr(step["data_schema"], "schema", {}), texts)
            shown = texts.get("description", "") + (self.texts["error"][self.error] if self.error else "")
            assert set(re.findall(r"{(\w+)}", shown)) <= self.placeholders.keys()
        elif step["type"] == "menu":
            assert set(step["menu_options"]) <= self.texts["step"][step["step_id"]]["menu_options"].keys()
        else:
            assert step["type"] == "create_entry" or step["reason"] in self.texts["abort"]
            await self.home.settle()
        return step.get("step_id", step["type"])

    def _assert_labelled(self, schema, texts):
        for key, field in schema.items():
            if isinstance(field, section):
                self._assert_labelled(field.schema.schema, texts["sections"][key])
            else:
                assert key in texts["data"]

    @property
    def readings(self):
        return self.placeholders["readings"].replace("\\", "").replace("*", "")


async def reconfigure(home, kind, step, key=None):
    """The form that a device's menu leads to. Its subentry has the id of its kind, unless one is given."""
    dialog = await Dialog(home, kind).open(key or kind)
    await dialog.submit(next_step_id=step)
    return dialog
