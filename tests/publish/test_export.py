"""An export holds what may be published and nothing else, and is whole or absent."""

import errno
import json
import os
import shutil
import tarfile
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import folkbok as interface
from dagster_project.publish.export.public_manifest import public_manifest
from dagster_project.publish.unsuppressed import UNSUPPRESSED
from dagster_project.schema.results import result_tables
from dagster_project.support.digests import checksum
from tests.helpers import REPOSITORY, folkbok

REGISTERS, AGGREGATES = {"population": [2016]}, {"population": [2016], "regional_population": [2016]}
PROJECTED = {"tables/projection_totals.csv": "region,year\n"}


def released(out, number=1, minimum=5, base="registered", more=None, **changes):
    """A release as format 1 has it. Whatever may not leave the office says SECRET."""
    folder = out / "releases" / f"{number:04}_2026-02-15T060000Z"
    contents = {"report.html": "å", "revisions.csv": "table,before\n", "private/suspected.parquet": "SECRET"}
    contents[UNSUPPRESSED] = '{"values": {}, "messages": {"note": ["SECRET"]}, "manifest": {}}'
    contents |= {"tables/linkage.csv": f"year,linked\n2016,{number}00\n"} | (more or {})
    for name, text in (contents | {"tables/my notes.txt": "SECRET"}).items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")
    settings = {
        "disclosure": {"minimum": minimum},
        "projection": {
            "base": base,
            "assumptions": "C:\\SECRET\\a.csv",
            "scenarios": [{"name": "b", "national": "/SECRET/b.csv"}],
        },
        "wrong_address": {"changed_patterns": ["\\b(ny|annan) adress"]},
        "input": {"ignore": ["SECRET"]},
        "engine": {"master": "spark://SECRET"},
        "survey": {"seed": "SECRET", "sample_size": 10},
    }
    manifest = {
        **{
            "format_version": 1,
            "version": "0.1.0",
            "created": "2026-02-15T06:00:00+00:00",
            "simulated": False,
        },
        **{
            "fingerprint": "SECRET",
            "settings": settings,
            "coverage": REGISTERS,
            "unavailable": [],
            "warnings": [],
        },
        "inputs": [{"path": "SECRET.csv", "table": "permits", "sha256": "SECRET", "bytes": 31}],
        "notes": [{"level": "info", "table": "permits", "text": "SECRET"}],
        "checks": [
            {"table": "release", "expectation": "", "blocking": True, "passed": True, "finding": None}
        ],
        "files": {name: checksum(folder / name) for name in contents},
    }
    (folder / "manifest.json").write_text(json.dumps(manifest | changes), encoding="utf-8")
    return folder


def files_in(folder):
    return {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.mark.parametrize("name", ["new/folder", "empty", "handed över.ZIP"])
def test_only_what_may_be_published_leaves_and_it_opens(out, tmp_path, name):
    released(out)
    released(out, 2)
    (tmp_path / "empty" / ".unfinished-export").mkdir(parents=True)
    target = tmp_path / name
    assert folkbok("export", out, target).exit_code == 0
    if target.is_file():
        with zipfile.ZipFile(target) as archive:
            archive.extractall(target := tmp_path / "unpacked")
    files = files_in(target)
    assert set(files) == {"report.html", "revisions.csv", "tables/linkage.csv", "manifest.json", "SHA256SUMS"}
    assert not [
        path for path in files.values() if b"SECRET" in path.read_bytes() or b"private" in path.read_bytes()
    ]
    sums = files.pop("SHA256SUMS").read_text(encoding="utf-8").splitlines()
    assert sums == [f"{checksum(files[name])}  {name}" for name in sorted(files)]
    release = interface.open(target)
    assert release["linkage"]["linked"].tolist() == [200]
    settings = release.manifest["settings"]
    assert settings["projection"]["assumptions"] == "a.csv"
    assert settings["wrong_address"]["changed_patterns"] == ["\\b(ny|annan) adress"]


@pytest.mark.parametrize(
    ("made", "reason"),
    [
        ({"minimum": 0}, "disclosure.minimum"),
        ({"minimum": 1}, "disclosure.minimum"),
        ({"more": PROJECTED}, "unprotected counts"),
        ({"more": PROJECTED, "coverage": AGGREGATES, "base": "corrected"}, "unprotected counts"),
        ({"more": PROJECTED, "projection_base": "unprotected"}, "unprotected counts"),
        ({"checks": []}, "not audited"),
        ({"more": PROJECTED, "coverage": AGGREGATES}, None),
        ({"more": PROJECTED, "projection_base": "protected", "base": "corrected"}, None),
    ],
)
def test_a_release_without_protection_is_refused_unless_told(out, tmp_path, made, reason):
    released(out, **made)
    result = folkbok("export", out, tmp_path / "first")
    assert result.exit_code == bool(reason)
    if reason:
        assert reason in result.output and not (tmp_path / "first").exists()
        assert folkbok("export", out, tmp_path / "first", "--unprotected").exit_code == 0
        assert interface.open(tmp_path / "first").warnings[0].startswith("NOT FOR PUBLICATION")
        assert folkbok("export", tmp_path / "first", tmp_path / "second").exit_code == 1


@pytest.mark.parametrize("name", ["copy", "copy.zip"])
@pytest.mark.parametrize("fault", ["edited", "removed", "full disk"])
def test_a_failed_export_leaves_nothing(out, tmp_path, monkeypatch, name, fault):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    table = released(out) / "tables" / "linkage.csv"
    if fault == "edited":
        table.write_text("SECRET", encoding="utf-8")
    elif fault == "removed":
        table.unlink()
    else:
        monkeypatch.setattr(os, "fsync", full)
    result = folkbok("export", out, tmp_path / name)
    assert result.exit_code == 1
    assert ("disk is full" if fault == "full disk" else "linkage.csv has been changed") in result.output
    assert list(tmp_path.iterdir()) == [out]


@pytest.mark.parametrize("name", ["out", "out/releases/copy", "mine", "mine/old.zip"])
def test_nothing_is_written_over_or_among_the_results(out, tmp_path, name):
    released(out)
    (tmp_path / "mine").mkdir()
    (tmp_path / "mine" / "old.zip").write_bytes(b"mine")
    before = {name: path.read_bytes() for name, path in files_in(tmp_path).items()}
    assert folkbok("export", out, tmp_path / name).exit_code == 2
    assert {name: path.read_bytes() for name, path in files_in(tmp_path).items()} == before


@pytest.mark.parametrize(
    "changes",
    [
        {"files": {"../x": ""}},
        {"files": {"/x": ""}},
        {"files": None},
        {"settings": {}},
        {"format_version": 9},
    ],
)
def test_a_damaged_or_newer_manifest_is_refused(out, tmp_path, changes):
    released(out, **changes)
    result = folkbok("export", out, tmp_path / "copy", "--unprotected")
    assert "not the manifest" in result.output or "newer folkbok" in result.output
    assert not (tmp_path / "copy").exists()


def test_what_the_first_version_stored_is_exported_whole(out, tmp_path):
    with tarfile.open(REPOSITORY / "tests" / "data" / "format-1.tar.xz") as archive:
        archive.extractall(out, filter="data")
    for source, name in ((out, "annual"), (out / "monthly" / "2015-06" / "001", "month")):
        assert "disclosure.minimum" in folkbok("export", source, tmp_path / name).output
        assert folkbok("export", source, tmp_path / name, "--unprotected").exit_code == 0
        assert json.loads((tmp_path / name / "manifest.json").read_bytes())["inputs"] == []
    stored, exported = interface.open(out), interface.open(tmp_path / "annual")
    assert list(exported) == list(stored) and exported["overcoverage"].equals(stored["overcoverage"])
    assert "counts.csv" in files_in(tmp_path / "month")


def test_todays_release_is_exported_without_being_told(simulated, tmp_path):
    shutil.copytree(simulated.releases, tmp_path / "out" / "releases")
    assert folkbok("export", tmp_path / "out", copy := tmp_path / "copy").exit_code == 0
    assert list(interface.open(copy)) == list(interface.open(simulated.out))
    assert not [path for path in copy.rglob("*") if path.is_symlink() or path.name == "private"]
    assert str(simulated.source.parent) not in (copy / "manifest.json").read_text(encoding="utf-8")


def test_no_table_outside_private_has_an_id():
    public = [table for table in result_tables().values() if table.folder not in (None, "private")]
    assert not [table.name for table in public if any(kind == "id" for kind, _ in table.columns.values())]


@given(st.integers(1, 5000), st.integers(0, 20))
def test_only_small_counts_leave_a_stored_text(rows, minimum):
    def exported(text):
        stored = {"settings": {"disclosure": {"minimum": minimum}}, "checks": [], "warnings": [text]}
        return public_manifest(stored, {}, [])["warnings"][0]

    text = f"iot_2003.csv: dropped in 2004 ({rows:,} row{'s' * (rows > 1)})"
    shown = exported(text)
    assert shown == (
        text if rows >= minimum else f"iot_2003.csv: dropped in 2004 (fewer than {minimum} rows)"
    )
    assert exported(shown) == shown
