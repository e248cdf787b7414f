"""Starts the demo's Home Assistant, and talks to it as the frontend does."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

SERVER = Path(__file__).with_name("server.py")


class DemoError(Exception):
    """Home Assistant did not do what the demo needs."""


class Client:
    """The REST API of a running demo."""

    def __init__(self, port: int, process: subprocess.Popen[bytes]) -> None:
        self.url, self.process = f"http://127.0.0.1:{port}", process
        self._headers: dict[str, str] = {}

    def request(self, path: str, body: dict[str, Any] | bytes | None = None) -> Any:
        """Get a path, or post to it."""
        data = json.dumps(body).encode() if isinstance(body, dict) else body
        try:
            with build_opener(ProxyHandler({})).open(
                Request(self.url + path, data, self._headers), timeout=60
            ) as reply:
                return json.load(reply)
        except HTTPError as error:
            with error:
                raise DemoError(f"{path} gave {error.code}: {error.read().decode()}") from error

    def log_in(self) -> bool:
        """Log in as the demo's one user, whom loopback is trusted to be."""
        client = {"client_id": f"{self.url}/"}
        start = client | {"redirect_uri": f"{self.url}/", "handler": ["trusted_networks", None]}
        if (code := self.request("/auth/login_flow", start).get("result")) is None:
            return False
        grant = client | {"grant_type": "authorization_code", "code": code}
        token = self.request("/auth/token", urlencode(grant).encode())["access_token"]
        self._headers = {"Authorization": f"Bearer {token}"}
        return True

    def state(self, entity_id: str) -> str:
        """An entity's state."""
        return str(self.request(f"/api/states/{entity_id}")["state"])

    def call(self, action: str, **data: Any) -> None:
        """Perform an action."""
        self.request(f"/api/services/{action.replace('.', '/')}", data)

    def wait(self, what: str, done: Callable[[], object], seconds: float = 180) -> None:
        """Wait until something is so, through the errors of a server that is still starting."""
        deadline, reason = time.monotonic() + seconds, ""
        while time.monotonic() < deadline and self.process.poll() is None:
            try:
                if done():
                    return
            except (OSError, DemoError) as error:
                reason = f" ({error})"
            time.sleep(0.5)
        raise DemoError(f"gave up waiting for {what}{reason}")


@contextmanager
def running(
    folder: Path, port: int, python: Path | str = sys.executable, *, installs: bool = False
) -> Iterator[Client]:
    """Run Home Assistant on a configuration, and stop it in good order. `installs` lets it add packages."""
    with (folder / "console.log").open("ab") as console:
        command = [str(python), "-I", str(SERVER), "--config", str(folder)]
        command += [] if installs else ["--skip-pip"]
        process = subprocess.Popen(command, stdout=console, stderr=console, start_new_session=True)
    try:
        client = Client(port, process)
        client.wait("Home Assistant to start", client.log_in)
        client.wait("Home Assistant to start", lambda: client.request("/api/config")["state"] == "RUNNING")
        client.wait("the house's history", lambda: client.state("sensor.house_history") == "ready")
        yield client
    finally:
        process.terminate()
        try:
            process.wait(60)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
