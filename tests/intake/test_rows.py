"""Every row is as wide as its header, and a line that is no data never becomes any."""

import bz2
import gzip
import lzma

import pytest

from dagster_project.errors import RefusedError
from dagster_project.intake.formats import lines, packing
from tests.intake.test_formats import workbook

HEADER = "LopNr,work_income,study_support\n"
MANY = "".join(f"{person},250000,\n" for person in range(1000, 1200))


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """So that MANY fills blocks that are passed without being parsed."""
    monkeypatch.setattr(lines, "_BLOCK", 500)


def ids(folder, content, name="iot_2016.csv", toml=""):
    return [row["person_id"] for row in folder.read(name, name.split("_")[0], content, toml)]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER + "7,250000,\n8,310,500,\n", "line 3 has more cells"),
        (HEADER + MANY + "8,310,500,\n" + MANY, "line 202 has more cells"),
        (HEADER + MANY + '\n"8",310,500,\n8,1\n' + MANY, "line 203 has more cells"),
        (HEADER + "7,250,000,\n8,310,500,\n", "line 2 has more cells"),
        ("LopNr,work_income,\n" + MANY + "8,310,500\n" + MANY, "line 202 has more cells"),
        ("LopNr;work_income;study_support\n1;71;250000;\n2;72;260000;\n", "row names"),
        ('"LopNr" "work_income"\n"3" 71 ""\n"9" 72 ""\n', "row names"),
        ("LopNr\n1,71\n2,72\n", "row names|more cells"),
    ],
)
def test_a_row_that_is_wider_than_the_header_is_refused(folder, content, cause):
    with pytest.raises(RefusedError, match=cause):
        ids(folder, content)


def test_a_sheets_row_that_is_wider_than_the_header_is_refused(folder):
    with pytest.raises(RefusedError, match="row 3 has more cells"):
        ids(folder, workbook(A=[["LopNr", "work_income"], [71, 5], [72, 310, 500]]), "iot_2016.xlsx")


@pytest.mark.parametrize(
    ("content", "note"),
    [
        ('"LopNr" "work_income"\n"1" 71 5\n"2" 72 NA\n', "row names"),
        ('"LopNr"\n"4" 71\n"9" 72\n', "row names"),
        ('"LopNr"\t"work_income"\n"1"\t71\t5\n"2"\t72\t\n', "row names"),
        ("LopNr;work_income\n71;5;\n72;6;\n", "end in a delimiter"),
        (
            "LopNr\n-----\n71\n72\n\n(2 rows affected)\n\nCompletion time: 2020-01-01T10:00:00\n",
            "skipped 3 lines",
        ),
        ("LopNr,work_income\n-----,---\n71,5\n72,NULL\n\n(2 rader påverkas)", "skipped 2 lines"),
        (
            "LopNr       Ort        work_income\n----------- ---------- -----------\n         71 Nya Orten     5\n"
            "         72                   NULL\n\n(2 rows affected)\n",
            "skipped 2 lines",
        ),
        ("LopNr work_income\n----- -----------\n71 5\n72 NULL\n\n(2 rows affected)\n", "skipped 2 lines"),
        (" lopnr | work_income\n-------+-----\n    71 |   5\n    72 |\n(2 rows)\n", "skipped 2 lines"),
        ("LopNr;work_income\n71;5\n72;6\nKälla: SCB;\n", "skipped 1 line"),
        ("LopNr,work_income\n71,5\n72,6\n,\nUttag ur registret 2020,\n", "skipped 1 line"),
        ("LopNr\n71\nLopNr\n72\n", "skipped 1 line"),
        ("LopNr\n71\n72\n\n(3 rows affected)\n", "warning: iot_2016.csv: its footer counts 3 rows"),
        ('LopNr,note\n71,"two\n' + "lines, or more\n" * 60 + '"\n72,"a ""b"", c"\n', "did not use"),
    ],
)
def test_only_the_data_is_read(folder, content, note):
    assert ids(folder, content) == ["71", "72"]
    assert note in folder.said


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_a_footer_far_down_is_skipped(folder, end, mark):
    content = mark + (HEADER + MANY + "\nSource: the register\n").replace("\n", end)
    assert ids(folder, content) == [str(person) for person in range(1000, 1200)]


def test_a_sheets_source_line_is_skipped(folder):
    assert ids(folder, workbook(A=[["LopNr"], [71], [], ["Källa: SCB"]]), "school_2016.xlsx") == ["71"]


@pytest.mark.parametrize("last", ["Slut", "Data from the register", "Totalt: 2"])
def test_words_that_may_be_a_row_are_refused(folder, last):
    with pytest.raises(RefusedError, match=r"no ids?\b|a total"):
        ids(folder, f"LopNr\n71\n72\n{last}\n", "school_2016.csv")


@pytest.mark.parametrize("before", ["", MANY])
def test_one_limit_holds_for_every_line(folder, before):
    def with_line(length):
        return ids(
            folder, HEADER + before + "7,5,".ljust(length) + "\n8,5,\n", toml="input.max_line_bytes = 1000"
        )

    assert with_line(1000)[-2:] == ["7", "8"]
    with pytest.raises(RefusedError, match="max_line_bytes"):
        with_line(1001)


@pytest.mark.parametrize(("suffix", "packer"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_a_compressed_file_may_unpack_only_so_far(folder, monkeypatch, suffix, packer):
    name, content = f"iot_2016.csv.{suffix}", packer.compress((HEADER + "7,5,\n" * 20_000).encode())
    monkeypatch.setattr(packing, "FREELY_UNPACKED", 1000)
    with pytest.raises(RefusedError, match="max_unpack_ratio"):
        ids(folder, content, name)
    assert ids(folder, packer.compress((HEADER + MANY).encode()), name)[0] == "1000"
