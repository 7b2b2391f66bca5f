"""Cells that are well formed, and cannot be what was meant."""

import numpy as np
import pandas as pd
import pytest

from dagster_project.errors import RefusedError
from tests.intake.support import PEOPLE, all_files_large

SAVING = {
    "a.parquet": lambda frame, path: frame.to_parquet(path),
    "a.csv": lambda frame, path: frame.to_csv(path, index=False),
    "a.dta": lambda frame, path: frame.to_stata(path, write_index=False),
    "a.xlsx": lambda frame, path: frame.to_excel(path, index=False),
}


@pytest.mark.parametrize("name", SAVING)
@pytest.mark.parametrize("column", ["person_id", "work_income"])
def test_rs_64_bit_integers_that_were_saved_as_decimals(folder, name, column):
    frame = pd.DataFrame({"person_id": [198001011234, 1], "year": 2016, "work_income": [310_000, 0]})
    SAVING[name](frame.assign(**{column: frame[column].to_numpy().view(np.float64)}), folder.source / name)
    with all_files_large(), pytest.raises(RefusedError, match=f"the column {column} holds .*integer64"):
        folder.read(name, "iot")


def test_a_small_number_is_no_64_bit_integer(folder):
    content = pd.DataFrame({"region": "0114", "year": [2019, 2020], "completed": [1e-30, 0]}).to_parquet()
    assert [float(row["completed"]) for row in folder.read("a.parquet", "regional_dwellings", content)] == [
        1e-30,
        0,
    ]


@pytest.mark.parametrize(("year", "born"), [("2016", "2017"), ("2016.0", "2064"), ("2016", "201903")])
def test_nobody_is_registered_before_being_born(folder, year, born):
    content = f"{PEOPLE}1,2016,1,2016,0180,1\n2,{year},1,{born},0180,1\n"
    with pytest.raises(RefusedError, match=r"birth_year .* before they are born, in .*data row 2"):
        folder.read("a.csv", "population", content)


@pytest.mark.parametrize(
    ("born", "immigrated", "warning"),
    [
        (1896, 2016, ""),
        (1880, "", "age over 120"),
        (1980, 1979, "before the year of birth"),
        (1980, 2017, "after the year"),
    ],
)
def test_other_years_that_cannot_be(folder, born, immigrated, warning):
    folder.read("a.csv", "population", f"immigration_year,{PEOPLE}{immigrated},1,2016,1,{born},0180,1\n")
    warnings = [line for line in folder.said.splitlines() if "warning" in line and "absent" not in line]
    assert [warning in line for line in warnings] == [True] * bool(warning)
