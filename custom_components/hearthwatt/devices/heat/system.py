"""What the heat devices of one home share: what has been learnt, and the sun that falls on the house."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from astral import Observer

from ...engine.modelling.heating import HeatDevice, linked
from ...inputs.history import History
from ...problems import ProblemError
from ..base import Device, Host
from ..case_part import PlanDraft
from .learning import Learnt, learn_heat


class HeatSystem:
    """Learns from the history once for all heat devices, and again whenever that history is new."""

    def __init__(self, host: Host) -> None:
        self._host = host
        self.learnt: Learnt | None = None
        self._history: History | None = None

    @classmethod
    def of(cls, host: Host) -> HeatSystem:
        """That of a home."""
        if cls not in host.shared:
            host.shared[cls] = cls(host)
        system: HeatSystem = host.shared[cls]
        return system

    def linked_models(self) -> dict[str, Any]:
        """The models of the heat devices that are joined to another, as their settings alone give them."""
        models = {key: device.model for key, device in self._host.devices.items()}
        return linked({key: model for key, model in models.items() if isinstance(model, HeatDevice)})

    def learner(self) -> Callable[[PlanDraft], Learnt]:
        """A function for the executor that learns if that is due, and gives the draft its sun."""
        home = self._host.home
        models = self.linked_models()
        place = Observer(self._host.hass.config.latitude, self._host.hass.config.longitude)

        def learn(draft: PlanDraft) -> Learnt:
            if self.learnt is None or draft.history is not self._history:
                now = float(draft.timeline.edges[0])
                self.learnt = learn_heat(
                    home, models, draft.history, draft.recalled, draft.known.outdoor_c, place, now
                )
                self._history = draft.history
            if draft.sun_w_m2 is None:
                solar_kw = {key: rows[0] for key, rows in draft.forecasts.solar_kw.items()}
                draft.sun_w_m2 = self.learnt.sunshine.on(
                    draft.timeline, solar_kw, draft.recalled.clouds
                ).round()
            return self.learnt

        return learn


def link_problems(device: Device[Any]) -> list[ProblemError]:
    """The problem of a heat device that heats nothing, or that nothing heats."""
    is_linked = device.key in HeatSystem.of(device.host).linked_models()
    return [] if is_linked else [ProblemError("heat_unconnected", name=device.name)]
