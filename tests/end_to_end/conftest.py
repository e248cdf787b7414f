import socket

import pytest


@pytest.fixture
def port(socket_enabled):
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]
