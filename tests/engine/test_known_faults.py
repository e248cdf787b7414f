"""The page of known faults names tests that exist."""

import re
from pathlib import Path

TESTS = Path(__file__).parents[1]


def test_every_test_on_the_page_of_known_faults_exists():
    page = (TESTS.parent / "docs/known-faults.md").read_text()
    named = re.findall(r"`([\w/]+\.py)::(\w+)`", page)
    assert len(named) == page.count("::") > 0
    assert [(file, name) for file, name in named if f"def {name}(" not in (TESTS / file).read_text()] == []
