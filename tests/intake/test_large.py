"""The quicker way of reading a large text file gives what the plain way does."""

import pytest

from dagster_project.errors import RefusedError
from tests.intake.support import PEOPLE, all_files_large

ROWS = 6000  # more than it looks at first


def people(last):
    return PEOPLE + "".join(f"{n},2016,1,1980,0180,{n}\n" for n in range(1, ROWS)) + last


@pytest.mark.parametrize(
    "last",
    [
        "007,2016,2,1980,180,0x10\n",
        "A7,2016.0,K,1980-05,Malmö,+7\n",
        ",,,,,\n",
        f"{10**19},2016,2,1980,0180,7\n",
    ],
)
def test_a_late_odd_cell_is_read_as_in_a_small_file(folder, last):
    small = folder.read("p.csv", "population", people(last)), folder.said
    with all_files_large():
        assert (folder.read("p.csv", "population"), folder.said) == small


def test_a_late_fault_is_found_and_placed(folder):
    with (
        all_files_large(),
        pytest.raises(RefusedError, match=rf"sex holds an unknown code.*data row {ROWS:,}"),
    ):
        folder.read("p.csv", "population", people("9999,2016,3,1980,0180,7\n"))
