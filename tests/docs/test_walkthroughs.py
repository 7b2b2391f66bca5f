"""Run the guides' blocks that are marked `sh tested`, `python tested` or `LANGUAGE file=PATH`.

docs/guides/extending.md describes the markers.
"""

import os
import shutil
import subprocess
import sysconfig
from contextlib import chdir

import pytest

from tests.docs.pages import DOCS, PAGES, blocks, name_of
from tests.needs import require

MARKED = [page for page in PAGES if any(block.marker for block in blocks(page))]
ANOTHER_COUNTRY = DOCS / "guides" / "another-country.md"  # followed in test_another_country.py


def walk_through(guide, folder):
    marked = [block for block in blocks(guide) if block.marker]
    if any(block.language == "sh" for block in marked):
        require(shutil.which("sh"), "sh for the guide's commands", "dash")
    variables = {"__name__": "__main__"}
    for block in marked:
        where = f"{guide.name}, line {block.line}"
        if block.marker.startswith("file="):
            file = folder / block.marker.removeprefix("file=")
            assert file.resolve().is_relative_to(folder.resolve()), f"{where}: the file is outside the folder"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(block.code, encoding="utf-8")
        elif (block.language, block.marker) == ("sh", "tested"):
            path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
            done = subprocess.run(
                ["sh", "-exc", block.code],
                cwd=folder,
                env=os.environ | {"PATH": path},
                stdin=subprocess.DEVNULL,
                timeout=600,
            )
            assert done.returncode == 0, f"{where}: exit status {done.returncode}"
        elif (block.language, block.marker) == ("python", "tested"):
            with chdir(folder):  # the blank lines make a traceback point into the guide
                exec(compile("\n" * block.line + block.code, guide, "exec"), variables)
        else:
            raise AssertionError(f"{where}: unknown marker `{block.language} {block.marker}`")


@pytest.mark.parametrize("guide", [page for page in MARKED if page != ANOTHER_COUNTRY], ids=name_of)
def test_guide_can_be_followed(guide, tmp_path):
    assert guide.is_relative_to(DOCS / "guides"), "only a guide has marked blocks"
    walk_through(guide, tmp_path)


def test_the_first_guide_is_found():
    assert DOCS / "guides" / "first-run.md" in MARKED


def follow(text, folder):
    (folder / "guide.md").write_text(text, encoding="utf-8")
    walk_through(folder / "guide.md", folder)


def test_marked_blocks_run_in_order_and_share_files_and_variables(tmp_path):
    follow(
        "```text file=in/a.txt\nå\n```\n"
        "```sh\nexit 1\n```\n"
        "````markdown\n```sh tested\nexit 1\n```\n````\n"
        "```sh tested\ncd in\ncp a.txt b.txt\n```\n"
        "1. In a list:\n\n   ```python tested\n   from pathlib import Path\n   ```\n"
        "```python tested\nPath('in/b.txt').rename('c.txt')\n```\n",
        tmp_path,
    )
    assert (tmp_path / "c.txt").read_text(encoding="utf-8") == "å\n"


@pytest.mark.parametrize(
    ("block", "message"),
    [
        ("sh tested\nfalse\ntrue", "line 2: exit status 1"),
        ("python tested\nassert False, 'no'", "no"),
        ("sh testd\ntrue", "unknown marker"),
        ("toml tested\n", "unknown marker"),
        ("text file=../a.txt\n", "outside the folder"),
    ],
)
def test_a_faulty_block_fails_its_guide(block, message, tmp_path):
    with pytest.raises(AssertionError, match=message):
        follow(f"# Guide\n```{block}\n```\n", tmp_path)
