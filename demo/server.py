"""Runs Home Assistant so that it reaches nothing beyond this machine."""

from __future__ import annotations

import socket
import sys
from ipaddress import ip_address
from typing import Any
from unittest.mock import patch

from aiohttp import ThreadedResolver
from homeassistant.__main__ import main


def _is_local(host: Any) -> bool:
    try:
        return host == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def _keep_to_loopback(event: str, arguments: tuple[Any, ...]) -> None:
    """Home Assistant looks for its own address, for updates and for brand icons. Act as if offline."""
    if event in ("socket.connect", "socket.sendto", "socket.bind"):
        if arguments[0].family in (socket.AF_INET, socket.AF_INET6) and not _is_local(arguments[1][0]):
            raise OSError(f"the demo stays on loopback, and does not use {arguments[1][0]}")
    elif event == "socket.getaddrinfo" and not _is_local(arguments[0]):
        raise socket.gaierror(
            socket.EAI_NONAME, f"the demo stays on loopback, and does not look up {arguments[0]}"
        )


class _Resolver(ThreadedResolver):
    """Home Assistant's own resolver sends multicast, and asks name servers from C, unseen by the hook."""

    async def real_close(self) -> None:
        """Home Assistant calls this at its end."""
        await self.close()


if __name__ == "__main__":
    sys.addaudithook(_keep_to_loopback)
    with patch("homeassistant.helpers.aiohttp_client._async_make_resolver", lambda _: _Resolver()):
        sys.exit(main())
