"""A machine without a program or library: the tests say what to install, and so does folkbok."""

import sys

import pytest

from dagster_project.errors import UsageError
from tests.intake.postgres import postgres
from tests.intake.support import Folder
from tests.needs import WINDOWS, chromium


@pytest.fixture
def no_driver_manager(tmp_path, monkeypatch):
    """arrow_odbc as it fails without unixODBC."""
    failure = "raise OSError('libodbc.so.2: cannot open shared object file')"
    (tmp_path / "arrow_odbc.py").write_text(failure, encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "arrow_odbc", raising=False)


@pytest.mark.parametrize(
    ("need", "package"), [(chromium, "chromium"), (lambda: postgres().__enter__(), "unixodbc")]
)
@pytest.mark.parametrize("ci", ["", "true"])
def test_what_is_missing_skips_a_test_but_fails_it_in_ci(no_driver_manager, monkeypatch, need, package, ci):
    monkeypatch.setenv("PATH", "")
    monkeypatch.setenv("CI", ci)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception), match=f"install {package}") as stop:
        need()
    assert stop.type is (pytest.fail if ci and not WINDOWS else pytest.skip).Exception


def test_folkbok_names_the_missing_driver_manager(no_driver_manager, tmp_path_factory):
    with pytest.raises(UsageError, match=r"ODBC driver manager.*install unixodbc"):
        Folder(tmp_path_factory.mktemp("views")).take_in(toml='[[input.views]]\npattern = "rtb*"')
