"""An Easee charger, shaped after nordicopen/easee_hass 0.9.74."""

from tests.integration.brands.base import ChargerBrand, Entity

SERIAL = "EH7K2M4Q"
UNLIMITED = 32
OPEN_CIRCUIT = (40, 40, 40)
PHASE_MODES = {"1_phase": "single", "auto_phase": "auto", "3_phase": "three"}


def _entity(key, domain, name, state=None, unit=None, *, disabled=False):
    return Entity(key, domain, f"{SERIAL}_{name}", state, name, unit, disabled=disabled)


def _check(device_id, unknown, *numbers):
    if device_id != "main" or unknown:
        raise ValueError(f"No charger {device_id}, or unknown fields in {unknown}")
    if any(each is None or int(each) < 0 for each in numbers):
        raise ValueError(f"Not all of {numbers} are positive")


class Easee(ChargerBrand):
    platform = "easee"
    actions = (
        "action_command",
        "set_charger_dynamic_limit",
        "set_charger_phase_mode",
        "set_circuit_dynamic_limit",
    )
    entities = (
        Entity("status", "sensor", f"{SERIAL}_status", "charging", "easee_status"),
        _entity("power", "sensor", "power", 11.04, "kW"),
        _entity("limit", "sensor", "dynamic_charger_limit", UNLIMITED, "A", disabled=True),
        _entity("phases", "sensor", "phase_mode", "auto", disabled=True),
        _entity("circuit_limit", "sensor", "dynamic_circuit_limit", 40, "A", disabled=True),
        _entity("max_limit", "sensor", "max_charger_limit", 16, "A", disabled=True),
        _entity("enabled", "switch", "is_enabled", "on"),
        _entity("smart", "switch", "smart_charging", "off"),
    )

    def __init__(self):
        super().__init__()
        self.circuit = OPEN_CIRCUIT
        self.limit_ends = self.circuit_ends = None

    def _offer(self, mode, circuit):
        live = [amps for amps in circuit if amps >= 6]
        amps = min(self.values["limit"], self.values["max_limit"], min(live, default=0))
        phases = 1 if mode == "single" or len(live) in (1, 2) else 3
        return (amps if amps >= 6 and self.values["enabled"] == "on" else 0), phases

    def offered(self):
        return self._offer(self.values["phases"], self.circuit)

    def shown(self, key):
        if key == "status":
            if not self.plugged:
                return "disconnected"
            return "completed" if self.full else "charging" if self.power_kw else "awaiting_start"
        live = {"power": round(self.power_kw, 3), "circuit_limit": max(self.circuit)}
        return live.get(key, self.values[key])

    def tick(self, seconds):
        super().tick(seconds)
        if self.limit_ends and self.seconds >= self.limit_ends:
            self.values["limit"], self.limit_ends = UNLIMITED, None
        if self.circuit_ends and self.seconds >= self.circuit_ends:
            self.circuit, self.circuit_ends = OPEN_CIRCUIT, None

    def _end(self, minutes):
        return self.seconds + 60 * int(minutes) if int(minutes) else None

    def _rewire(self, mode, circuit):
        amps, phases = self._offer(mode, circuit)
        if self.power_kw and amps and phases != self.offered()[1]:
            raise ValueError("Phases changed while power flows")
        self.values["phases"], self.circuit = mode, circuit

    def action_command(self, device_id=None, action_command=None, **unknown):
        _check(device_id, unknown)
        if action_command in ("pause", "resume"):
            # Both work by overwriting the dynamic limit, so a current set before resuming is lost.
            self.values["limit"] = UNLIMITED if action_command == "resume" else 0
            self.limit_ends = None
        # Start and stop only grant and withdraw authorisation, which this charger does not ask for.
        elif action_command not in ("start", "stop"):
            raise ValueError(f"{action_command} is not simulated")

    def set_charger_dynamic_limit(self, device_id=None, current=16, time_to_live=0, **unknown):
        _check(device_id, unknown, current, time_to_live)
        if int(current) > 40:
            raise ValueError(f"{current} A is above 40")
        # The integration drops an unchanged current, and the new time to live with it.
        if int(current) != self.values["limit"]:
            self.values["limit"], self.limit_ends = int(current), self._end(time_to_live)

    def set_charger_phase_mode(self, device_id=None, phase_mode=None, **unknown):
        _check(device_id, unknown)
        if phase_mode not in PHASE_MODES:
            raise ValueError(f"No phase mode {phase_mode}")
        self._rewire(PHASE_MODES[phase_mode], self.circuit)

    def set_circuit_dynamic_limit(self, device_id=None, current_p1=16, time_to_live=0, **rest):
        asked = (current_p1, rest.pop("current_p2", current_p1), rest.pop("current_p3", current_p1))
        _check(device_id, rest, time_to_live, *asked)
        if (circuit := tuple(map(int, asked))) != self.circuit:
            self._rewire(self.values["phases"], circuit)
            self.circuit_ends = self._end(time_to_live)
