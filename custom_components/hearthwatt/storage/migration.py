"""Turns the records of an earlier release into today's."""

from __future__ import annotations

from collections import defaultdict

from .base import Json


def from_version_1_1(old: Json) -> Json:
    """Version 1.1 kept a table for each kind of device, with each sort of request in a place of its own."""
    devices: dict[str, Json] = {}
    for table in ("cars", "appliances", "sources", "tanks"):
        devices |= {key: dict(record) for key, record in old.get(table, {}).items()}
    requests: defaultdict[str, list[Json]] = defaultdict(list)

    for key, override in old.get("overrides", {}).items():
        until = float(override.get("until", 0))
        reserve_soc = override.get("reserve_soc", 0.5)
        devices.setdefault(key, {}).update(override_until=until, reserve_soc=reserve_soc)
        if kind := override.get("kind"):
            soc = {"charge": override.get("charge_soc", 1), "reserve": reserve_soc}.get(kind)
            requests[key].append({"id": "override", "kind": kind, "end": until, "soc": soc})

    for key in old.get("cars", {}):
        car = devices[key]
        worth_per_kwh = car.pop("target_worth_per_kwh", None)
        if end := car.pop("target_time", None):
            target = {"id": "target", "kind": "target", "end": end, "worth_per_kwh": worth_per_kwh}
            requests[key].append(target | {"soc": car.get("target_soc", 0.8)})

    for key in old.get("appliances", {}):
        jobs = devices[key].get("jobs", [])
        devices[key]["jobs"] = [job for job in jobs if job.get("started") or job.get("done_seconds")]
        requests[key] += [
            {"id": f"run{place}", "kind": "run", "start": job["earliest"], "end": job["finish_by"]}
            for place, job in enumerate(jobs)
            if job not in devices[key]["jobs"]
        ]

    for key, until in old.get("yields", {}).items():
        requests[key].append({"id": "manual", "kind": "manual", "end": until})

    kept = {key: old[key] for key in ("events", "peak", "writes") if key in old}
    return kept | {"requests": dict(requests), "devices": devices}
