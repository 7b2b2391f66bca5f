import errno
import os
from contextlib import nullcontext
from unittest import mock

import pytest

from dagster_project.support.files import write_text


@pytest.mark.parametrize(
    ("code", "refusals", "text"),
    [(errno.EACCES, 2, "new"), (errno.EACCES, 9, "old"), (errno.ENOSPC, 1, "old")],
)
def test_a_file_that_is_open_for_a_moment_is_still_replaced(tmp_path, monkeypatch, code, refusals, text):
    path, answers = tmp_path / "a", [OSError(code, "refused")] * refusals + [mock.DEFAULT]
    path.write_text("old")
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    monkeypatch.setattr(os, "replace", mock.Mock(side_effect=answers, wraps=os.replace))
    with pytest.raises(OSError, match="refused") if text == "old" else nullcontext():
        write_text(path, "new")
    assert [file.read_text() for file in tmp_path.iterdir()] == [text]
