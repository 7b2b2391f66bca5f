import runpy
import tomllib
from pathlib import Path

import pytest

from dagster_project.settings import Settings
from tests.docs.pages import DOCS, PAGES, blocks, broken_links, name_of

pages = pytest.mark.parametrize("page", PAGES, ids=name_of)


@pages
def test_generated_parts_are_current(page):
    filled = runpy.run_path(str(DOCS / "generate.py"))["filled"]
    assert filled(page) == page.read_text(encoding="utf-8"), "run `make docs`"


@pages
def test_links_and_anchors_lead_somewhere(page):
    assert broken_links(page) == []


def test_broken_links_are_found(tmp_path):
    (tmp_path / "other.md").write_text("## `[a.b_c]`, too\n## Twice\n## Twice\n```sh\n# comment\n```\n")
    good = ["#top", "other.md", "other.md#ab_c-too", "other.md#twice-1", "https://example.org/#x"]
    bad = ["#bottom", "gone.md", "other.md#top", "other.md#twice-2", "other.md#comment"]
    page = tmp_path / "page.md"
    page.write_text("# Top\n`[code](no.md)`\n" + "".join(f"[`text`]({link})\n" for link in good + bad))
    assert broken_links(page) == bad


def test_example_settings_are_valid(monkeypatch):
    monkeypatch.setattr(Path, "is_file", lambda path: True)  # the examples name the reader's own files
    examples = [block.code for page in PAGES for block in blocks(page) if block.language == "toml"]
    assert len([Settings.model_validate(tomllib.loads(example)) for example in examples]) > 5
