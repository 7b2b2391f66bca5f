import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.publish.revisions import revisions
from dagster_project.publish.table_files import read_csv, write_csv
from dagster_project.schema.results.registration_error import UNDERCOVERAGE


def rows(components, estimates, notes=None):
    return pd.DataFrame(
        {"year": 2010, "component": components, "estimate": estimates, "complete": True, "note": notes}
    )


@given(st.from_regex(r"[=+\-@0-9A-Zåö<\",; ]{1,8}", fullmatch=True), st.floats(-1e12, 1e12))
def test_text_and_numbers_read_back_exactly_and_no_text_is_a_formula(tmp_path_factory, text, number):
    path = tmp_path_factory.getbasetemp() / "table.csv"
    write_csv(UNDERCOVERAGE, rows([text], [number]), path)
    read = read_csv(UNDERCOVERAGE, path).iloc[0]
    assert (read["component"], read["estimate"]) == (text, number)
    assert pd.read_csv(path, dtype=str, keep_default_na=False)["component"].item()[0] not in "=+-@"


def test_revisions_list_what_moved_and_never_a_suppressed_value(tmp_path):
    (tmp_path / "tables").mkdir()
    write_csv(
        UNDERCOVERAGE, rows(["same", "moved", "hidden", "gone"], [7, 8, 9, 10]), tmp_path / UNDERCOVERAGE.file
    )
    now = rows(["same", "moved", "hidden", "new"], [7, 12, None, 30], [None, None, "suppressed", None])
    (tmp_path / "manifest.json").write_text('{"settings": {"disclosure": {"minimum": 5}}, "files": {}}')
    assert revisions(tmp_path, {"undercoverage": now}, minimum=10)["before"].isna().all()
    found = revisions(tmp_path, {"undercoverage": now}, minimum=5).fillna({"before": -1, "after": -1})
    assert found[["row", "before", "after"]].to_numpy().tolist() == [
        ["year 2010, component moved", 8, 12],
        ["year 2010, component hidden", -1, -1],
        ["year 2010, component gone", 10, -1],
    ]


@given(st.floats(allow_nan=False), st.from_regex(r'[a-z][a-z,"\r\n ]{0,6}', fullmatch=True))
def test_a_number_is_written_as_python_writes_it_beside_any_text(tmp_path_factory, number, text):
    path = tmp_path_factory.getbasetemp() / "table.csv"
    write_csv(UNDERCOVERAGE, rows([text], [number]), path)
    written = pd.read_csv(path, dtype=str, keep_default_na=False).iloc[0]
    assert (written["component"], written["estimate"]) == (text, repr(number + 0.0).removesuffix(".0"))
