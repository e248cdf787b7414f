"""A progress bar on standard error, which leaves standard output to the result."""

from __future__ import annotations

import sys
from time import monotonic
from typing import Self

WIDTH = 30
# A terminal's line is redrawn this often, and a log gets a new one this often.
REDRAW_SECONDS = 0.2
LOG_SECONDS = 10


class ProgressBar:
    """Call it with the steps that are done, and their total."""

    def __init__(self) -> None:
        self._terminal = sys.stderr.isatty()
        self._started = self._drawn_at = monotonic()
        self._drawn = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn and self._terminal:
            print(file=sys.stderr)

    def __call__(self, done: int, total: int) -> None:
        now = monotonic()
        if done < total and now - self._drawn_at < (REDRAW_SECONDS if self._terminal else LOG_SECONDS):
            return
        self._drawn_at = now
        self._drawn = True
        left = f"{(now - self._started) * (total - done) / done:.0f} s left" if 0 < done < total else ""
        line = (
            f"[{'#' * (WIDTH * done // total):<{WIDTH}}] {100 * done // total:3d}% {done}/{total} {left:<12}"
        )
        print(f"\r{line}" if self._terminal else f"{line.rstrip()}\n", end="", file=sys.stderr, flush=True)
