"""The command installs and runs outside the checkout, without Home Assistant."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
UV = [sys.executable, "-m", "uv", "--quiet"]


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_command_installs_alone(tmp_path, way):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__"))
    if way == "wheel":
        run(*UV, "build", "--python", sys.executable, "--out-dir", tmp_path, cwd=source)
        (package,) = tmp_path.glob("*.whl")
    else:
        run("git", "init", "--quiet", cwd=source)
        run("git", "add", ".", cwd=source)
        run(
            "git",
            "-c",
            "user.name=test",
            "-c",
            "user.email=test@localhost",
            "commit",
            "-m",
            "Test",
            cwd=source,
        )
        package = f"git+{source.as_uri()}"
    run(*UV, "venv", "--python", sys.executable, "env", cwd=tmp_path)
    run(*UV, "pip", "install", "--python", "env", package, cwd=tmp_path)
    shutil.rmtree(source)

    plan = json.loads(
        run("env/bin/hearthwatt", "plan", ROOT / "examples/battery-day.json", "--json", cwd=tmp_path)
    )
    assert len(plan["steps"]) == 12
    assert not list(tmp_path.glob("env/lib/*/site-packages/homeassistant"))
