"""A large Parquet file is read where it lies, and gives the rows that a copy of it would."""

import shutil
import tempfile
from contextlib import nullcontext
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.intake.support import Folder, all_files_large

# Ways in which a writer stores each column, for the same three persons.
WAYS = {
    "LopNr": [[1, 2, 3], [1.0, 2.0, 3.0], ["1", "2", "3"], ["a1", "b2", "c3"], [" 1", "2 ", "3"]],
    "Ar": [[2016] * 3, pd.array([2016] * 3, "int32"), [2016.0] * 3, ["2016"] * 3, None],
    "Kon": [[1, 2, 1], ["1", "2", "1"], ["Man", "Kvinna", "M"], pd.Categorical(["1", "2", "1"])],
    "FodelseAr": [[1980, 1990, 2000], [1980.0, 1990.0, 2000.0], ["1980", "1990-05", "2000"]],
    "Kommun": [["0180", "0114", "1280"], [180, 114, 1280], [180.0, 114.0, 1280.0], ["Malmö", "0180", "114"]],
    "Civil": [["G", None, "Ä"], ["Gift", "", "og"], [None] * 3, None],
    "birth_country": [["SE", "NO", None], ["Côte d'Ivoire", "NA", "x\0y"], None],
    "protected": [[True, False, None], [1, 0, 0], ["J", "N", "."], [1.0, None, 0.0], None],
    "dwelling_id": [[1, 1, None], ["1", "1", "NA"], None],
}


def taken_in(frame, suffix, large):
    with tempfile.TemporaryDirectory() as root:
        folder = Folder(Path(root))
        path = folder.source / f"population_2016{suffix}"
        frame.to_parquet(path) if suffix == ".parquet" else frame.to_csv(path, index=False)
        with all_files_large() if large else nullcontext():
            delivery = folder.take_in()
        return folder.rows("population"), folder.notes(), delivery.text_ids


@settings(max_examples=12, deadline=None, derandomize=True)
@given(st.fixed_dictionaries({name: st.integers(0, len(ways) - 1) for name, ways in WAYS.items()}))
def test_the_rows_are_those_of_a_copy(choices):
    frame = pd.DataFrame({name: WAYS[name][n] for name, n in choices.items() if WAYS[name][n] is not None})
    assert taken_in(frame, ".parquet", large=True) == taken_in(frame, ".parquet", large=False)
    frame = frame.replace("x\0y", "FI")
    assert taken_in(frame, ".csv", large=True) == taken_in(frame, ".csv", large=False)


@pytest.mark.parametrize(
    ("changed", "toml", "in_place"),
    [
        ({}, "", True),
        ({"Kon": WAYS["Kon"][2], "Kommun": WAYS["Kommun"][1], "Ar": WAYS["Ar"][3]}, "", True),
        ({"LopNr": WAYS["LopNr"][4]}, "", False),
        ({"Ar": [2015, 2016, 2016]}, "", False),
        ({name: [ways[0][0]] * 3 for name, ways in WAYS.items()}, "", False),
        ({}, '[engine]\nname = "spark"', False),
    ],
    ids=["typed", "coded", "padded ids", "two years", "duplicates", "spark"],
)
def test_only_a_file_that_needs_mending_is_copied(folder, changed, toml, in_place):
    frame = pd.DataFrame({name: ways[0] for name, ways in WAYS.items()} | changed)
    frame.to_parquet(folder.source / "population.parquet")
    with all_files_large():
        delivery = folder.take_in(toml=toml)
    assert list(delivery.in_place) == ["population.parquet"] * in_place
    assert bool(list((folder.store / "parts").glob("population-*"))) != in_place


def test_a_year_that_is_delivered_twice_is_still_seen(folder):
    courses = pd.DataFrame({"person_id": [1, 1], "year": 2016, "term": 1})
    courses.to_parquet(folder.source / "higher_education_a.parquet")
    courses.to_csv(folder.source / "higher_education_b.csv", index=False)
    with all_files_large():
        folder.take_in()
    assert len(folder.rows("higher_education")) == 2 and "identically" in folder.notes("warning")


def test_a_copied_delivery_is_read_at_its_new_place_and_is_no_change(folder):
    pd.DataFrame({name: ways[0] for name, ways in WAYS.items()}).to_parquet(
        folder.source / "population.parquet"
    )
    with all_files_large():
        first = folder.take_in()
        folder.source = Path(shutil.copytree(folder.source, folder.source.with_name("copy")))
        second = folder.take_in()
    assert second.in_place == {"population.parquet": str(folder.source / "population.parquet")}
    assert len({each.tables["population"].years[2016].fingerprint for each in (first, second)}) == 1
