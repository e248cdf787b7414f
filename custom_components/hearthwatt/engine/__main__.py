"""Runs the command as `python -m hearthwatt`."""

from .cli import main

raise SystemExit(main())
