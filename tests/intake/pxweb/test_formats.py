"""Every format and layout gives the same table, and a damaged file gives none."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from dagster_project.errors import RefusedError
from dagster_project.intake.pxweb.cube import numbers
from dagster_project.intake.pxweb.jsonstat import parse_jsonstat
from dagster_project.intake.pxweb.px import parse_px
from dagster_project.schema.inputs import TABLES
from tests.intake.pxweb import exports as made
from tests.intake.pxweb.exports import (
    MARITAL,
    MUNICIPALITIES,
    POPULATION,
    SEX,
    ages,
    export,
    is_export,
    read,
    read_export,
    years,
)

quick = settings(max_examples=60, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
TABLE = export("Folkmängden", MUNICIPALITIES, years(2018, 2019), SEX, ages(), MARITAL, POPULATION)
RIGHT = TABLE.cells[..., 0].sum(axis=-1).ravel().tolist()
SMALL = export("Födda", made.region("0114", "0180"), SEX, years(2018, 2019))
# Region and age may come anywhere in the stub, and the rest anywhere at all.
layouts = st.permutations([1, 2, 4, 5]).flatmap(
    lambda rest: st.integers(0, 3).flatmap(
        lambda n: st.permutations([0, 3, *rest[:n]]).map(lambda stub: ([*stub, *rest[n:]], len(stub)))
    )
)


@quick
@given(
    layouts,
    st.sampled_from(made.SHOWN),
    st.sampled_from(",;\t "),
    st.booleans(),
    st.sampled_from(["cp1252", "utf-8", "utf-8-sig", "utf-16"]),
)
def test_every_text_layout_reads_alike(tmp_path, layout, shown, delimiter, title, encoding):
    order, stub = layout
    frame, _ = read(
        tmp_path, made.as_text(TABLE.ordered(order), stub, shown, delimiter, title), encoding=encoding
    )
    assert frame["count"].tolist() == RIGHT
    assert is_export(tmp_path / "export.csv")


@settings(quick, max_examples=30)
@given(st.permutations(range(6)), st.integers(1, 5), st.sampled_from(made.SHOWN), st.booleans())
def test_every_workbook_layout_reads_alike(tmp_path, order, stub, shown, title):
    path = made.save_workbook(
        tmp_path / "a.xlsx", made.as_sheet_rows(TABLE.ordered(order), stub, shown, title)
    )
    assert is_export(path)
    assert read_export(path, TABLES["regional_population"], made.REGIONS)[0]["count"].tolist() == RIGHT


@settings(quick, max_examples=15)
@given(st.permutations(range(6)), st.integers(1, 5))
def test_px_and_jsonstat_read_alike_in_any_order(tmp_path, order, stub):
    table = TABLE.ordered(order)
    assert (
        read(tmp_path, made.as_px(table, stub), name="a.px", encoding="cp1252")[0]["count"].tolist() == RIGHT
    )
    assert read(tmp_path, table)[0]["count"].tolist() == RIGHT


@pytest.mark.parametrize("shown", made.SHOWN)
def test_marital_status_and_sex_joined_in_the_heading(tmp_path, shown):
    text = made.as_text(TABLE.ordered([0, 3, 1, 5, 4, 2]), 4, shown)
    assert read(tmp_path, text)[0]["count"].tolist() == RIGHT


@pytest.mark.parametrize("shown", made.SHOWN)
def test_all_dimensions_in_the_stub(tmp_path, shown):
    assert read(tmp_path, made.as_text(TABLE, 6, shown))[0]["count"].tolist() == RIGHT


@pytest.mark.parametrize(
    "text",
    [
        "region;år;Födda\n114;2019;1 200\n180;2019;7\n",
        "sep=;\nFödda efter region och år;;\n;;\nRegion;2019;\n0114 Upplands Väsby;1200,0;\n\n"
        "Stockholm;7,0;\n;;\nKälla:;SCB;",
        '"Live births by region and year"\n" ";" ";"2019"\n"0114 Upplands Väsby"\n" ";"men";1200\n'
        '" ";"women";"-"\n'
        '"0180 Stockholm"\n" ";"men";3\n" ";"women";4\n',
        "år,0114 Upplands Väsby,0180 Stockholm\n2019,1200,7\n",
        ";;;\n;region;;2019\n;Upplands\u00a0Väsby;;1200\n;Stockholm;;7\n",
        "kod,kommun,2019\n0114,Upplands Väsby,1200\n0180,Stockholm,7\n",
    ],
)
def test_older_and_resaved_layouts(tmp_path, text):
    frame, _ = read(tmp_path, text, "regional_births")
    assert frame.to_numpy().tolist() == [["0114", 2019, 1200], ["0180", 2019, 7]]
    assert is_export(tmp_path / "export.csv")


@pytest.mark.parametrize(
    "text",
    [
        "region,year,sex,age,count\n0114,2019,1,0,5\n",
        "Population 2019\n\nRegion;Year;Count\n0114 Upplands Väsby;2019;5\n",
        "year,sex,age,population,births\n2019,1,0,5,0\n",
        ",year,sex,age,population\n0,2019,1,0,5\n",
        "region,year,sex,age,immigration\n0114,2019,1,0,5\n",
        "kommun,ar,n\n0114,2019,5\n",
        "",
    ],
)
def test_plain_tables_are_no_exports(tmp_path, text):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    assert not is_export(tmp_path / "a.csv")


def test_a_workbook_with_two_tables_is_refused(tmp_path):
    rows = made.as_sheet_rows(SMALL, 2)
    with pytest.raises(RefusedError, match="sheets"):
        read_export(
            made.save_workbook(tmp_path / "a.xlsx", rows, rows), TABLES["regional_births"], made.REGIONS
        )


@quick
@given(st.text(st.sampled_from(list("ab ;=,()[]DATA\n")), min_size=1))
def test_px_strings_may_hold_anything(text):
    table = export(
        "Födda", made.Variable("A", text, {"1": text, "2": "b"}), years(2019), notes=(f"DATA={text}",)
    )
    cube = parse_px(made.as_px(table))
    assert cube.dimensions[0].name.text == cube.dimensions[0].values[0].text == text
    assert np.array_equal(cube.cells, table.cells)


def test_px_in_several_languages_with_broken_strings_and_keys():
    cube = parse_px(
        'LANGUAGE="fi";STUB="alue";STUB[en]="region";HEADING="vuosi";HEADING[en]="year";'
        'VALUES("alue")="a","b";VALUES[en]("region")="Upplands "\n'
        '"Väsby","Heby";VALUES("vuosi")="2018","2019";'
        'VALUES[en]("year")="2018","2019";KEYS("alue")=VALUES;KEYS[en]("region")=VALUES;DATA="b",3 4;'
    )
    assert [value.text for value in cube.dimensions[0].values] == ["Upplands Väsby", "Heby"]
    assert cube.cells.tolist() == [[0, 0], [3, 4]]


def test_jsonstat_may_be_sparse_or_version_1():
    dataset = made.as_dataset(export("Födda", years(2017, 2018, 2019)))
    sparse = dataset | {"value": {"2": 5}, "status": {"0": "-", "1": ".."}}
    assert np.array_equal(parse_jsonstat(json.dumps(sparse)).cells, [0, np.nan, 5], equal_nan=True)
    old = {"dimension": dataset["dimension"] | {"id": ["Tid"], "size": [3]}, "value": [1, 2, 3]}
    assert parse_jsonstat(json.dumps({"dataset": old})).cells.tolist() == [1, 2, 3]


WRITTEN = {
    "a.px": made.as_px(SMALL),
    "a.json": json.dumps(made.as_dataset(SMALL)),
    "a.csv": made.as_text(SMALL, 2),
}


@pytest.mark.parametrize("name", WRITTEN)
def test_a_cut_file_never_gives_a_wrong_number_unremarked(tmp_path, name):
    text = WRITTEN[name]
    whole = read(tmp_path, text, "regional_births", name)[0]
    for length in range(len(text)):
        with suppress(RefusedError):
            frame, notes = read(tmp_path, text[:length], "regional_births", name)
            assert frame.equals(whole.head(len(frame))) or any("cut short" in n for n in notes), text[:length]


@settings(quick, max_examples=300)
@given(
    st.sampled_from(list(WRITTEN)),
    st.floats(0, 1),
    st.integers(0, 9),
    st.text(st.sampled_from(list('",;=\n[]{}1 -.x\0')), max_size=3),
)
def test_damage_is_read_or_refused_but_never_crashes(tmp_path, name, where, lost, added):
    text = WRITTEN[name]
    at = int(where * len(text))
    try:
        frame, _ = read(tmp_path, text[:at] + added + text[at + lost :], "regional_births", name)
        assert frame["count"].ge(0).all()
    except RefusedError as error:
        assert str(error).startswith(f"{name}: ")


@pytest.mark.parametrize(
    ("content", "name", "cause"),
    [
        (b"", "a.px", "empty"),
        (b"PK\x03\x04abc", "a.xlsx", "cut short"),
        (b"PK\x03\x04abc", "a.px", "workbook"),
        (b"<html></html>", "a.json", "web page"),
        (b'{"columns": []}', "a.json", "JSON-stat"),
        (b"region,2019\n" + b"x" * 1_000_001, "a.csv", "max_line_bytes"),
        (b"region" + b",2019" * 5001 + b"\n", "a.csv", "max_columns"),
        (b"region,2019\n0114,1\n0114,2\n", "a.csv", "1 rows repeat"),
        (b"region,2019\n0114,1,2\n", "a.csv", "more cells"),
        (b"region,2019\n0114,1\n0180,many\n0331,1\n", "a.csv", "1 cells hold something other"),
        (b"region,2019\n0114,1\n0180,many\n", "a.csv", "1 cells hold something other"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_wrong_files_are_refused_with_their_cause(tmp_path, content, name, cause):
    with pytest.raises(RefusedError, match=cause):
        read(tmp_path, content, "regional_births", name)


def test_numbers_however_written():
    assert numbers(["1\u00a0234", "2,5", "–", "3e2"]).tolist() == [1234, 2.5, 0, 300]
    assert numbers(["1,234,567", "2,000"]).tolist() == [1234567, 2000]
    assert numbers(["1.234", "0.125"]).tolist() == [1.234, 0.125]
    with pytest.raises(RefusedError, match="thousands or decimals"):
        numbers(["1,234", "12"])
