"""pyproject.toml, constraints.txt and the Makefile agree on what gets installed."""

import re
import shutil
import subprocess
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

from tests.needs import require

REPOSITORY = Path(__file__).parents[1]
PROJECT = tomllib.loads((REPOSITORY / "pyproject.toml").read_text(encoding="utf-8"))["project"]
DIRECT = [
    Requirement(text)
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values())
    for text in group
]
CONSTRAINTS = (REPOSITORY / "constraints.txt").read_text(encoding="utf-8")
PINS = [Requirement(line) for line in CONSTRAINTS.splitlines() if not line.startswith("#")]


def pins_for(**system):
    return [pin for pin in PINS if not pin.marker or pin.marker.evaluate(system)]


def test_every_direct_dependency_is_pinned_within_its_bounds():
    pins = {pin.name: str(pin.specifier).removeprefix("==") for pin in pins_for()}
    for requirement in DIRECT:
        pin = pins.get(canonicalize_name(requirement.name))
        assert pin and pin in requirement.specifier, f"{requirement} has the pin {pin}: run make constraints"


def test_every_direct_dependency_has_a_lower_bound():
    assert [each.name for each in DIRECT if not {">=", "=="} & {s.operator for s in each.specifier}] == []


@pytest.mark.parametrize("system", ["linux x86_64", "win32 AMD64", "darwin arm64", "darwin x86_64"])
def test_every_system_gets_one_version_of_each_package(system):
    platform, machine = system.split()
    pins = pins_for(sys_platform=platform, platform_machine=machine)
    assert sorted(pin.name for pin in pins) == sorted({pin.name for pin in PINS})
    assert [pin.name for pin in pins if not re.fullmatch(r"==\d[\w.]*", str(pin.specifier))] == []


def test_the_constraints_name_no_host():
    assert not re.search(r"[/@]|--|\w\.[a-z]{2,}", re.sub(r"==\d[\w.]*", "", CONSTRAINTS))


@pytest.fixture
def make(tmp_path):
    """What `make demo` would do, when the only programs are Pythons that state the given versions."""
    program = require(Path("/bin/sh").exists() and shutil.which("make"), "make and sh", "make")
    for name in ("Makefile", "pyproject.toml", "constraints.txt"):
        shutil.copy(REPOSITORY / name, tmp_path)

    def run(pythons, *arguments):
        for name, version in pythons.items():
            fake = tmp_path / "bin" / name
            fake.parent.mkdir(parents=True, exist_ok=True)
            fake.write_text(f"#!/bin/sh\n{f'printf {version}' if version else 'exit 127'}\n")
            fake.chmod(0o755)
        return subprocess.run(
            [program, "--dry-run", "demo", *arguments],
            cwd=tmp_path,
            env={"PATH": str(tmp_path / "bin")},
            capture_output=True,
            text=True,
        )

    return run


@pytest.mark.parametrize("version", [f"3.{minor}" for minor in range(9, 17)])
def test_make_accepts_the_pythons_that_the_package_does(make, version):
    accepted = make({"python3": version}).returncode == 0
    assert accepted == (version in SpecifierSet(PROJECT["requires-python"]))


@pytest.mark.parametrize(
    ("pythons", "arguments", "chosen"),
    [
        ({"python3": "3.12", "python3.13": "3.13"}, [], "python3"),
        ({"python3": "3.14", "python3.13": "3.13", "python3.11": "3.11"}, [], "python3.13"),
        ({"python3": "3.9", "python3.13": None, "python3.11": "3.11"}, [], "python3.11"),
        ({"python": "3.12"}, [], "python"),
        ({"python3": "3.12", "mine": "3.11"}, ["PYTHON=mine"], "mine"),
    ],
)
def test_make_picks_a_suitable_python(make, pythons, arguments, chosen):
    commands = make(pythons, *arguments).stdout.splitlines()
    assert commands[0] == f"{chosen} -m venv .venv"
    assert "--constraint constraints.txt" in next(each for each in commands if "pip install" in each)


@pytest.mark.parametrize(
    ("pythons", "arguments", "said"),
    [
        ({}, [], "needs Python 3.11 to 3.13, and found none on PATH"),
        ({"python3": "3.12", "mine": "3.14"}, ["PYTHON=mine"], "PYTHON=mine is not that"),
        ({"python3": "3.12", "../.venv/bin/python": "3.14"}, [], ".venv was made with another Python"),
        ({"mine": "3.12", "../.venv/bin/python": "3.11"}, ["PYTHON=mine"], "made with another Python"),
    ],
)
def test_make_says_in_one_line_why_it_cannot_install(make, pythons, arguments, said):
    result = make(pythons, *arguments)
    (line,) = (result.stdout + result.stderr).splitlines()
    assert result.returncode and said in line
