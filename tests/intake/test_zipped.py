"""A zipped delivery reads like its folder."""

import io
import zipfile

import pytest

from dagster_project.errors import RefusedError
from dagster_project.intake import store
from dagster_project.intake.formats import packing
from dagster_project.intake.store import take_in
from dagster_project.pipeline.arrival import file_states
from dagster_project.project import Project
from dagster_project.settings import Settings
from tests.intake.support import PEOPLE, REGIONS

FILES = {
    "regions.csv": REGIONS,
    "population.csv": PEOPLE + "1,2016,1,1980,0180,1\n",
    "school/2016.csv": "LopNr\n1\n",
    "lev_döda.txt": "LopNr\tDodDatum\n1\t20160102\n",
}


def zipped(files, top=""):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(top + name, text)
    return content.getvalue()


@pytest.mark.parametrize("top", ["", "Leverans 2019/"])
def test_an_archive_is_a_delivery_and_only_what_changed_is_read(folder, tmp_path, monkeypatch, top):
    path = tmp_path / "delivery.zip"
    path.write_bytes(zipped(FILES, top))
    assert take_in(path, tmp_path / "zip", Settings()) == folder.take_in(FILES)
    read, real = [], store.store_file
    monkeypatch.setattr(store, "store_file", lambda *args: read.append(args[2].name) or real(*args))
    path.write_bytes(zipped(FILES | {"school/2016.csv": "LopNr\n1\n2\n"}, top))
    assert take_in(path, tmp_path / "zip", Settings()).tables["school"].rows == 2
    assert read == ["school/2016.csv"]


def test_archives_in_a_folder(folder):
    files = {
        "lev_rtb_2016.zip": zipped({"data.csv": FILES["population.csv"]}),
        "school.csv": "LopNr,year\n1,2015\n",
    }
    delivery = folder.take_in(files | {"old.zip": zipped({"school_2016.csv": "LopNr\n9\n", "../x": ""})})
    assert delivery.years("population") == {2016} and delivery.years("school") == {2015}
    assert "old.zip/school_2016.csv was NOT read" in folder.notes("warning")
    assert folder.read("old.zip", "school") == [{"person_id": "9", "year": "2016"}]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped(FILES)[:-40], "cut short"),
        (zipped({"school_2016.csv": "LopNr\n" + "1\n" * 2_000_000}), "max_unpack_ratio"),
    ],
    ids=["cut", "endless"],
)
def test_a_broken_archive_is_refused(folder, monkeypatch, content, cause):
    monkeypatch.setattr(packing, "FREELY_UNPACKED", 1000)
    with pytest.raises(RefusedError, match=cause):
        folder.take_in({"a.zip": content})


def test_an_archive_has_its_own_settings_and_is_watched(tmp_path):
    project = Project(tmp_path / "delivery.zip", tmp_path / "out")
    project.source.write_bytes(zipped(FILES | {"Folkbok.toml": "input.max_columns = 7"}, "Leverans/"))
    assert project.load_settings().input.max_columns == 7
    before = file_states(project)
    project.source.write_bytes(zipped(FILES))
    assert file_states(project) != before
