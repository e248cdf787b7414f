"""How a warm body gains and loses heat. A building has one, and so has a tank."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....fields import Amount, Positive
from ....model import Linear, Model
from ....timeline import Floats

# The model's variables are never negative, so they count from this far below freezing.
BELOW_ZERO_K = 300
SPAN_K = 3000


@dataclass(frozen=True, eq=False, kw_only=True)
class Fabric:
    """One temperature that is measured, and perhaps a slow mass behind it that trades heat with that alone.

    capacity dT/dt = heat + gains + solar_m2 sun - loss (T - outside) - coupling (T - M)
    mass dM/dt = coupling (T - M)
    """

    loss_kw_per_k: Positive
    capacity_kwh_per_k: Positive
    mass_kwh_per_k: Amount = 0
    coupling_kw_per_k: Amount = 0
    solar_m2: Amount = 0
    gains_kw: Amount = 0

    @property
    def has_mass(self) -> bool:
        """Whether there is a second temperature."""
        return self.mass_kwh_per_k > 0 and self.coupling_kw_per_k > 0

    @cached_property
    def _modes(self) -> tuple[Floats, Floats, Floats]:
        """The rates at which differences die away, and the way to and from their shapes."""
        loss = self.loss_kw_per_k
        coupling = self.coupling_kw_per_k
        if not self.has_mass:
            return np.array([loss / self.capacity_kwh_per_k]), np.ones((1, 1)), np.ones((1, 1))
        roots = np.sqrt([self.capacity_kwh_per_k, self.mass_kwh_per_k])
        flows = np.array([[loss + coupling, -coupling], [-coupling, coupling]])
        rates, shapes = np.linalg.eigh(flows / np.outer(roots, roots))
        return np.maximum(rates, 1e-12), shapes / roots[:, np.newaxis], shapes.T * roots

    def response(self, hours: Floats) -> tuple[Floats, Floats]:
        """For each step, exactly: what is kept of each temperature, and the rise for each steady kW."""
        rates, shapes, inverse = self._modes
        decay = -np.outer(hours, rates)
        kept = np.einsum("im,tm,mj->tij", shapes, np.exp(decay), inverse)
        per_kw = (-np.expm1(decay) / rates * inverse[:, 0] / self.capacity_kwh_per_k) @ shapes.T
        return kept, per_kw

    def free_kw(self, outside_c: Floats | float, sun_w_m2: Floats | float = 0) -> Floats:
        """What reaches it with no heating, if it were at 0 °C."""
        return np.asarray(self.gains_kw + self.solar_m2 * sun_w_m2 / 1000 + self.loss_kw_per_k * outside_c)

    def course(self, start_c: float, mass_c: float, hours: Floats, total_kw: Floats) -> Floats:
        """The temperatures at each step's end, a column each. `total_kw` is the heating plus `free_kw`."""
        kept, per_kw = self.response(hours)
        state = np.array([start_c, mass_c])[: per_kw.shape[1]]
        states = []
        for keep, rise in zip(kept, per_kw * total_kw[:, np.newaxis], strict=True):
            states.append(state := keep @ state + rise)
        return np.reshape(states, per_kw.shape)

    def add_course(
        self,
        model: Model,
        start_c: float,
        mass_c: float,
        hours: Floats,
        total_kw: Linear,
        bounds_c: tuple[Floats, Floats] | None = None,
    ) -> Linear:
        """The same within the model. Gives the measured temperature."""
        kept, per_kw = self.response(hours)
        lowest, highest = bounds_c or (-BELOW_ZERO_K, SPAN_K)
        below_k = max(BELOW_ZERO_K, -float(np.min(lowest)))
        states = [model.variable(highest + below_k, lowest + below_k) - below_k]
        states += [model.variable(SPAN_K) - BELOW_ZERO_K] if self.has_mass else []
        before = [each.previous(first) for each, first in zip(states, (start_c, mass_c), strict=False)]
        for row, state in enumerate(states):
            carried = model.total([each * kept[:, row, column] for column, each in enumerate(before)])
            model.equal("temperature", state, carried + total_kw * per_kw[:, row])
        return states[0]
