"""Cases cut from a measured home, for the benchmarks of speed."""

from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from custom_components.hearthwatt.engine.files.table import Table
from custom_components.hearthwatt.engine.series import Series
from custom_components.hearthwatt.engine.timeline import DAY, Timeline

QUARTER = 900
BATTERY = {
    "kind": "battery",
    "capacity_kwh": 10,
    "charge_kw": 5,
    "discharge_kw": 5,
    "charge_efficiency": 0.95,
    "discharge_efficiency": 0.95,
    "soc": 0.5,
    "soc_min": 0.1,
    "soc_max": 1,
    "wear_per_kwh": 0.02,
}


class Year:
    """A data file with `load_kw`, `pv_kw` and `spot_price`."""

    def __init__(self, path: Path) -> None:
        table = Table.read(path)
        self._timeline = table.timeline()
        self._series = [
            Series.on(self._timeline, table.column(name)) for name in ("load_kw", "pv_kw", "spot_price")
        ]

    def day_of(self, stamp: str) -> int:
        """The day that holds a time."""
        return int((datetime.fromisoformat(stamp).timestamp() - self._timeline.edges[0]) // DAY)

    def case(self, day: int, steps: int, shift: int = 0) -> dict[str, Any]:
        """So many quarter hours from a day on. `shift` rotates them, as a rolling plan sees them."""
        start = self._timeline.edges[0] + day * DAY
        quarters = Timeline.regular(start, start + steps * QUARTER, QUARTER)
        load_kw, pv_kw, spot = (np.roll(each.means(quarters), -shift).round(5) for each in self._series)
        return {
            "version": 1,
            "start": quarters.stamp(0),
            "step_minutes": QUARTER // 60,
            "load_kw": load_kw.tolist(),
            "grid": {
                "buy": (1.21 * spot + 0.15).tolist(),
                "sell": spot.tolist(),
                "import_kw": 25,
                "export_kw": 25,
            },
            "devices": {"roof": {"kind": "solar", "power_kw": pv_kw.tolist()}, "battery": dict(BATTERY)},
        }
