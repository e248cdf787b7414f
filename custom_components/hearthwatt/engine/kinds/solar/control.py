"""When a solar array's export is limited."""

from __future__ import annotations

from ...control.signals import STRAY_KW, Command
from ...plan import NOISE_KW, Intent

PRODUCE, NO_EXPORT = Command(Intent.PRODUCE), Command(Intent.LIMIT)


def export_limit(
    sell: float | None,
    grid_kw: float | None,
    solar_kw: float | None,
    export_kw: float,
    running: Command | None,
) -> Command:
    """Export nothing while that costs money, and no more than the connection allows once it is seen to.

    A limit hides whether it is still needed. So one stays until the price turns, and one until dusk.
    """
    limited = running is not None and running.intent is Intent.LIMIT
    exported_kw = 0 if grid_kw is None else -grid_kw
    shining = solar_kw is None or solar_kw > NOISE_KW
    if (
        sell is not None
        and sell < 0
        and (running == NO_EXPORT or (shining and (grid_kw is None or exported_kw > STRAY_KW)))
    ):
        return NO_EXPORT
    if shining and (
        exported_kw > export_kw + STRAY_KW or (limited and running == Command(Intent.LIMIT, export_kw))
    ):
        return Command(Intent.LIMIT, export_kw)
    return PRODUCE
