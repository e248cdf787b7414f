"""Runs the command as `python -m hearthwatt`."""

from __future__ import annotations

from .cli import main

raise SystemExit(main())
