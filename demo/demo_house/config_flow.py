"""The house adds itself."""

from homeassistant.config_entries import ConfigFlow, ConfigFlowResult

from .simulation import DOMAIN


class HouseFlow(ConfigFlow, domain=DOMAIN):
    """There is nothing to ask."""

    async def async_step_import(self, _: None) -> ConfigFlowResult:
        """Add the house."""
        return self.async_create_entry(title="Simulated house", data={})
