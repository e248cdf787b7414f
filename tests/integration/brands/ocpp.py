"""An OCPP 1.6 charger with one connector and no authorisation, shaped after lbbrhzn/ocpp 0.11.0."""

import json

from tests.integration.brands.base import ChargerBrand, Entity

CPID, IDENTITY = "garage", "CP7301942"
STATION, DEFAULT, TRANSACTION = "ChargePointMaxProfile", "TxDefaultProfile", "TxProfile"


def _sensor(key, name, state, unit=None):
    return Entity(key, "sensor", f"ocpp.{CPID}.{name}.sensor", state, unit=unit)


def _read(profile):
    """The id, purpose, stack level and current of a profile that holds one constant limit."""
    match profile:
        case {
            "chargingProfileId": int(number),
            "stackLevel": int(level),
            "chargingProfilePurpose": "ChargePointMaxProfile" | "TxDefaultProfile" | "TxProfile" as purpose,
            "chargingProfileKind": "Relative" | "Absolute",
            "chargingSchedule": {
                "chargingRateUnit": "A",
                "chargingSchedulePeriod": [{"startPeriod": 0, "limit": int(amps) | float(amps), **in_period}],
                **in_schedule,
            },
            **rest,
        } if not in_period and not in_schedule and set(rest) <= {"transactionId"}:
            if level >= 0 and amps >= 0 and amps == round(amps, 1):
                return number, purpose, level, amps
    raise ValueError(f"{profile} is invalid or not simulated")


class Ocpp(ChargerBrand):
    platform = "ocpp"
    actions = ("set_charge_rate", "clear_profile")
    entities = (
        _sensor("status", "status_connector", "Charging"),
        _sensor("power", "power_active_import", 11.04, "kW"),
        _sensor("transaction", "transaction_id", 1797840000),
        _sensor("identity", "id", IDENTITY),
        Entity("run", "switch", f"switch.ocpp.{CPID}.charge_control", "on"),
        Entity("max_current", "number", f"number.ocpp.{CPID}.maximum_current", 16, unit="A", span=(0, 16, 1)),
        _sensor("station_status", "status", "Available"),
        _sensor("power_offered", "power_offered", 11.04, "kW"),
        _sensor("current_offered", "current_offered", 16, "A"),
        _sensor("tag", "id_tag", None),
    )

    def __init__(self):
        super().__init__()
        self.profiles, self.finished = {}, False
        self.last_transaction = self.values["transaction"]
        self.flash_writes = 0

    @property
    def transaction(self):
        return self.values["transaction"] if self.plugged else 0

    def _limit(self, purpose, otherwise):
        stack = {level: amps for (kind, level), (_, amps) in self.profiles.items() if kind == purpose}
        return stack[max(stack)] if stack else otherwise

    def offered(self):
        amps = min(16, self._limit(STATION, 16), self._limit(TRANSACTION, self._limit(DEFAULT, 16)))
        return (amps if amps >= 6 and self.transaction else 0), 3

    def _status(self):
        if not self.transaction:
            return "Available" if not self.plugged else "Finishing" if self.finished else "Preparing"
        return "SuspendedEVSE" if not self.offered()[0] else "SuspendedEV" if self.full else "Charging"

    def shown(self, key):
        live = {
            "status": self._status(),
            "power": round(self.power_kw, 3),
            "transaction": self.transaction,
            "run": "on" if self.transaction else "off",
            "current_offered": self.offered()[0],
            "power_offered": round(0.69 * self.offered()[0], 3),
        }
        return live.get(key, self.values[key])

    def _begin(self):
        self.last_transaction += 1
        self.values["transaction"], self.finished = self.last_transaction, False

    def _finish(self):
        self.values["transaction"], self.finished = 0, self.plugged
        self.profiles = {slot: held for slot, held in self.profiles.items() if slot[0] != TRANSACTION}

    def _store(self, number, purpose, level, amps):
        self.profiles = {slot: held for slot, held in self.profiles.items() if held[0] != number}
        self.profiles[purpose, level] = number, amps
        self.flash_writes += purpose != TRANSACTION

    def set(self, key, value):
        if key == "max_current":
            self.set_charge_rate(limit_amps=value)
            super().set(key, value)
        elif value == "off":
            self._finish()
        elif self.transaction or not self.plugged:
            raise ValueError("The charger rejects the remote start")
        else:
            self._begin()

    def tick(self, seconds):
        super().tick(seconds)
        if not self.plugged:
            self._finish()
        elif not self.transaction and not self.finished:
            self._begin()

    def _check(self, devid):
        # The integration would silently take its first charger, which may be the wrong one.
        if devid not in (CPID, IDENTITY):
            raise ValueError(f"No charger {devid}")

    def set_charge_rate(self, devid=CPID, conn_id=0, limit_amps=None, custom_profile=None, **unknown):
        self._check(devid)
        if unknown or float(limit_amps or 0) < 0:
            raise ValueError(f"{unknown or limit_amps} is invalid or not simulated")
        if custom_profile is None:
            if limit_amps is not None:
                self._store(1000, STATION, 1, float(limit_amps))
            return
        if isinstance(custom_profile, str):
            custom_profile = json.loads(custom_profile.replace("'", '"'))
        number, purpose, level, amps = _read(custom_profile)
        if int(conn_id) not in {STATION: (0,), DEFAULT: (0, 1), TRANSACTION: (1,)}[purpose]:
            raise ValueError(f"A {purpose} does not go on connector {conn_id}")
        named = custom_profile.get("transactionId", self.transaction)
        if purpose == TRANSACTION and not (type(named) is int and named == self.transaction != 0):
            raise ValueError(f"No transaction {named!r} is running")
        self._store(number, purpose, level, amps)

    def clear_profile(self, devid=CPID, **_ignored):
        """The owner's station limit goes too, though its number still shows it."""
        self._check(devid)
        self.profiles = {}
