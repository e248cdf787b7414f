"""A new kind of device needs one engine folder, one device module, its registry lines and its texts."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

TOY = Path(__file__).parent
ROOT = TOY.parents[1]
NO_CACHES = shutil.ignore_patterns("__pycache__")


def register(registry, start, imports, line):
    source = registry.read_text()
    assert source.count(start) == 1
    registry.write_text(source.replace(start, f"{imports}\n{start}    {line},\n"))


def test_a_toy_kind_works_with_nothing_else_changed(tmp_path):
    package = shutil.copytree(ROOT / "custom_components", tmp_path / "custom_components") / "hearthwatt"
    shutil.copytree(TOY / "engine", package / "engine/kinds/fountain", ignore=NO_CACHES)
    shutil.copy(TOY / "device.py", package / "devices/fountain.py")
    register(
        package / "engine/kinds/registry.py",
        "KINDS = (\n",
        "from .fountain import explain, model, simulate",
        "Kind(model.Fountain, explain.FountainReasons, simulate.SimulatedFountain)",
    )
    register(
        package / "devices/registry.py",
        "_ALL = (\n",
        "from .fountain import FountainDevice, FountainFlow",
        "Kind(FountainDevice, FountainFlow)",
    )
    english = package / "translations/en.json"
    texts = json.loads(english.read_text())
    for part, added in json.loads((TOY / "texts.json").read_text()).items():
        texts[part] |= added
    english.write_text(json.dumps(texts))

    shutil.copy(ROOT / "pyproject.toml", tmp_path)
    tests = shutil.copytree(ROOT / "tests/integration", tmp_path / "tests/integration")
    shutil.copy(TOY / "use_fountain.py", tests)
    pytest = [sys.executable, "-m", "pytest", "-q", tests / "use_fountain.py"]
    result = subprocess.run(pytest, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
