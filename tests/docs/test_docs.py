import re
import runpy
import tomllib
from pathlib import Path

import pytest

from dagster_project.settings import Settings
from tests.support import REPOSITORY

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").rglob("*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pages
def test_generated_parts_are_current(page):
    filled = runpy.run_path(str(REPOSITORY / "docs" / "generate.py"))["filled"]
    assert filled(page) == page.read_text(encoding="utf-8"), "run `make docs`"


@pages
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_example_settings_are_valid(monkeypatch):
    monkeypatch.setattr(Path, "is_file", lambda path: True)  # the examples name the reader's own files
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    examples = re.findall(r"```toml\n(.*?)```", text, re.DOTALL)
    assert len([Settings.model_validate(tomllib.loads(example)) for example in examples]) > 5
