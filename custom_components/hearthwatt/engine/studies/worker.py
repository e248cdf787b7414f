"""Runs one study in a process of its own, at a low priority. It is started by its path.

It reads a pickled function with its arguments, and writes the pickled result, or the error. A study
that takes `progress` tells it on standard error.
"""

from __future__ import annotations

import os
import pickle
import sys
from inspect import signature
from pathlib import Path
from types import ModuleType

PROGRESS = "progress "


def _tell(done: int, total: int) -> None:
    print(f"{PROGRESS}{done / max(total, 1)}", file=sys.stderr, flush=True)


def main() -> None:
    """Take the engine's module name as the one argument."""
    # The packages above the engine are stood in for, because the real ones import Home Assistant.
    names = sys.argv[1].split(".")
    engine = Path(__file__).parents[1]
    for depth in range(1, len(names)):
        sys.modules[".".join(names[:depth])] = package = ModuleType(".".join(names[:depth]))
        package.__path__ = [str(engine.parents[len(names) - depth - 1])]
    if hasattr(os, "nice"):
        # At the very lowest priority it would starve on a machine that is always busy.
        os.nice(10)
    # Whatever the solver prints must not end up in the result.
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    function, arguments = pickle.load(sys.stdin.buffer)
    try:
        result = function(
            *arguments, **({"progress": _tell} if "progress" in signature(function).parameters else {})
        )
    except (ValueError, RuntimeError) as error:
        result = error
    with replies:
        pickle.dump(result, replies)


if __name__ == "__main__":
    main()
