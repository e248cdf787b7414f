"""The command installs outside the checkout, and the integration's requirements where Home Assistant runs."""

import json
import shutil
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest

from demo import recording
from demo.client import running
from demo.config import write_config
from demo.set_up import set_up_home
from tests.end_to_end.server import demo_python

ROOT = Path(__file__).parents[2]
UV = [sys.executable, "-m", "uv", "--quiet"]


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_the_command_installs_alone(tmp_path, way):
    source = tmp_path / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "__pycache__", "node_modules"))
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


@pytest.mark.parametrize("processor", ["aarch64", "x86_64"])
def test_the_requirements_have_wheels_for_home_assistant_os(tmp_path, processor):
    (constraints,) = Path(demo_python()).parents[1].glob("lib/*/*/homeassistant/package_constraints.txt")
    manifest = json.loads((ROOT / "custom_components/hearthwatt/manifest.json").read_text())
    (tmp_path / "wanted.txt").write_text("\n".join(manifest["requirements"]))
    target = ["--python-platform", f"{processor}-unknown-linux-musl", "--python-version", "3.14"]
    flags = ["--python", sys.executable, "--only-binary", ":all:", "--constraints", constraints]
    run(*UV, "pip", "compile", "wanted.txt", "--output-file", "found.txt", *target, *flags, cwd=tmp_path)
    assert {"highspy", "numpy", "pulp", "pydantic"} <= {
        each.partition("==")[0] for each in (tmp_path / "found.txt").read_text().splitlines()
    }


def test_home_assistant_installs_the_requirements_itself_and_plans(tmp_path, port):
    demo_folder = Path(demo_python()).parents[1]
    run(*UV, "venv", "--python", demo_python(), "env", cwd=tmp_path)
    (theirs,), (packages,) = (each.glob("lib/*/site-packages") for each in (demo_folder, tmp_path / "env"))
    (tmp_path / "env/bin/uv").symlink_to(demo_folder / "bin/uv")
    for each in theirs.iterdir():
        if not each.name.lower().startswith(("highspy", "pulp", "pydantic", "_virtualenv", "__pycache__")):
            (packages / each.name).symlink_to(each)

    house = recording.invented(datetime.now(UTC), past_days=2)
    write_config(tmp_path / "config", port, house)
    with running(tmp_path / "config", port, tmp_path / "env/bin/python", installs=True) as client:
        assert not (packages / "pulp").exists()
        set_up_home(client, house["connection_kw"])
        assert float(client.state("sensor.hearthwatt_planned_24_hour_cost")) != 0
    assert all((packages / name).is_dir() for name in ("highspy", "pulp", "pydantic"))
