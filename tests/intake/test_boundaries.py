"""Regions that have merged, split or changed their codes, and rows that only look like duplicates."""

import numpy as np
import pytest

from dagster_project.errors import RefusedError, UsageError
from tests.intake.pxweb import exports as made
from tests.intake.pxweb.exports import Variable, export, years
from tests.intake.support import PEOPLE

BIRTHS = "region,year,count\n"


def changes(**codes):
    pairs = ", ".join(f'"{was[1:]}" = "{now}"' for was, now in codes.items())
    return f"[input]\nchanged_regions = {{ {pairs} }}"


MERGER = changes(_0198="0114", _0199="0114")


def births(folder, content, toml="", name="a.csv"):
    rows = folder.read(name, "regional_births", content, toml)
    return {(row["region"], int(row["year"])): float(row["count"]) for row in rows}


@pytest.mark.parametrize(
    ("rows", "toml", "total"),
    [
        ("0198,2005,30\n0199,2005,30\n", MERGER, 60),
        ("198,2005,30\n0199 Gamleby,2005,31\n0114,2005,0\n", MERGER, 61),
        ("0198,2005,30\n0198,2005,30\n0199,2005,5\n", MERGER, 35),
        ("0198,2005,30\n0199,2005,31\n0114,2005,..\n", MERGER, 61),
        ("0198,2005,-\n0199,2005,.\n0114,2005,61\n", MERGER, 61),
        ("0198,2005,30\n0199,2005,31\n0114,2005,61\n", MERGER, 61),
        ("0180,2005,30\n0114,2005,30\n", changes(_0180="0114"), 60),
        ("Stockholm,2005,30\n0114,2005,3\n", changes(_180="114"), 33),
        ("0197,2005,7\n0199,2005,2\n", changes(_0197="0198", _0198="0114", _0199="0198"), 9),
    ],
)
def test_merged_regions_are_summed(folder, rows, toml, total):
    assert births(folder, BIRTHS + rows, toml) == {("0114", 2005): total}
    assert "its present code" in folder.said or "left out years" in folder.said


def test_heby_is_counted_once(folder):
    rows = "1917,2006,9\n0331,2006,0\n1917,2007,0\n0331,2007,8\n1917,2008,7\n0331,2008,7\n"
    assert list(births(folder, BIRTHS + rows).values()) == [9, 8, 7]


def test_an_export_is_merged_as_a_plain_table_is(folder):
    places = Variable(
        "Region", "region", {"0198": "Nordby", "0199": "Sydby", "0114": "Upplands Väsby", "0777": "Förr"}
    )
    cells = np.array([[4, np.nan], [4, 0], [np.nan, 9], [0, np.nan]])
    content = made.as_px(export("Födda", places, years(2005, 2006), cells=cells)).encode("cp1252")
    assert births(folder, content, MERGER, "a.px") == {("0114", 2005): 8, ("0114", 2006): 9}


def test_files_are_merged_in_every_column_and_again_when_the_setting_changes(folder):
    moves = "region,year,sex,age,immigration,emigration\n{},2005,1,20-24,3,1\n"
    files = {"regional_moves_a.csv": moves.format("0180"), "regional_moves_b.csv": moves.format("0114")}
    folder.take_in(files)
    assert len(folder.rows("regional_moves")) == 2
    folder.take_in(toml=changes(_0180="0114"))
    assert folder.rows("regional_moves", "region, last_age, immigration, emigration") == [("0114", 24, 6, 2)]
    with pytest.raises(RefusedError, match="different classes"):
        folder.take_in(
            {"regional_moves_a.csv": moves.format("0180").replace("24", "29")}, changes(_0180="0114")
        )


def test_persons_get_the_present_code_of_a_known_region(folder):
    rows = folder.read("a.csv", "population", PEOPLE + "1,2005,1,1970,0180,1\n", changes(_0180="0114"))
    assert rows[0]["municipality"] == "0114"


@pytest.mark.parametrize(
    ("toml", "cause"),
    [(changes(_0180="0114", _0114="0180"), "circle"), (changes(_0180="0555"), "no known region")],
)
def test_a_mapping_that_cannot_be_applied_is_refused(folder, toml, cause):
    with pytest.raises(UsageError, match=cause):
        births(folder, BIRTHS + "0180,2005,3\n", toml)


def test_marks_are_missing_data_unless_the_region_did_not_exist(folder):
    rows = BIRTHS + "0180,2005,9\n0180,2006,7\n0114,{},..\n0114,{},2\n"
    assert ("0114", 2005) not in births(folder, rows.format(2005, 2006))
    with pytest.raises(RefusedError, match="column count"):
        births(folder, rows.format(2006, 2005))
    with pytest.raises(RefusedError, match="data row 5"):
        births(folder, rows.format(2005, 2006) + "0180,2007,x\n")


def test_counts_that_differ_in_an_unused_column_are_no_duplicates(folder):
    rows = "region,year,kind,completed\n0114,2020,houses,50\n0114,2020,{},50\n"
    assert folder.read("a.csv", "regional_dwellings", rows.format("houses"))[0]["completed"] == "50"
    with pytest.raises(RefusedError, match=r"a\.csv: .*differ only in kind"):
        folder.read("a.csv", "regional_dwellings", rows.format("flats"))
    one = "region,year,kind,completed\n0114,2020,{},50\n"
    with pytest.raises(RefusedError, match="differ only in kind"):
        folder.take_in({f"regional_dwellings_{kind}.csv": one.format(kind) for kind in ("houses", "flats")})


@pytest.mark.parametrize(("top", "last", "is_open"), [(100, 9, True), (90, 40, True), (90, 9, False)])
def test_a_tidied_export_may_end_in_a_bare_open_age(folder, top, last, is_open):
    content = "region,ålder,kön,X2018\n" + "".join(
        f"Heby,{age},{sex},{last if age == top else 10}\n"
        for age in range(top + 1)
        for sex in ("män", "kvinnor")
    )
    if is_open:
        assert folder.read("a.csv", "regional_population", content)[-1]["age"] == str(top)
    else:
        with pytest.raises(RefusedError, match="lacks age 91"):
            folder.read("a.csv", "regional_population", content)
