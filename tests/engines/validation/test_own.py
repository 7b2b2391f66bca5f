"""The users' own expectations: what they can say, and what they cannot do or show."""

import json
import shutil
from contextlib import closing

import duckdb
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from dagster_project.defs.launch import materialize
from dagster_project.engines.database import DuckDB
from dagster_project.engines.validation.data_docs import store_results
from dagster_project.engines.validation.own import restrict_file_access, validate_own
from dagster_project.engines.validation.own_files import STOCK, own_suites
from dagster_project.engines.validation.own_sql import inputs_read
from dagster_project.errors import RefusedError, UsageError
from dagster_project.pipeline.own_checks import add_own_checks
from dagster_project.project import Project
from dagster_project.schema.records import Record
from dagster_project.settings import Settings
from dagster_project.support.sql import parquet
from tests.helpers import REPOSITORY, folkbok
from tests.stages import opened

ID, INCOME = "19700101X987", 765432
# (kind, arguments that hold, arguments that do not)
CASES = [
    ("column_values_to_not_be_null", {"column": "gap", "mostly": 0.5}, {"column": "gap"}),
    ("column_values_to_be_null", {"column": "gap", "mostly": 0.3}, {"column": "person_id"}),
    (
        "column_values_to_be_between",
        {"column": "income", "min_value": 0},
        {"column": "income", "max_value": 9},
    ),
    (
        "column_values_to_be_in_set",
        {"column": "region", "value_set": ["0114", 1280]},
        {"column": "person_id", "value_set": ["a"]},
    ),
    (
        "column_values_to_not_be_in_set",
        {"column": "income", "value_set": [3]},
        {"column": "region", "value_set": [1280]},
    ),
    (
        "column_values_to_match_regex",
        {"column": "region", "regex": "^[01]"},  # as elsewhere, a part of the value is enough
        {"column": "person_id", "regex": "^[a-z']$"},
    ),
    (
        "column_values_to_not_match_regex",
        {"column": "person_id", "regex": "\\d", "mostly": 0.6},
        {"column": "income", "regex": 54},
    ),
    ("column_values_to_be_unique", {"column": "person_id"}, {"column": "income"}),
    (
        "compound_columns_to_be_unique",
        {"column_list": ["person_id", "region"]},
        {"column_list": ["region", "income"]},
    ),
    (
        "column_value_lengths_to_be_between",
        {"column": "region", "max_value": 4},
        {"column": "person_id", "max_value": 4},
    ),
    (
        "column_pair_values_to_be_equal",
        {"column_A": "income", "column_B": "same"},
        {"column_A": "person_id", "column_B": "region"},
    ),
    (
        "column_pair_values_a_to_be_greater_than_b",
        {"column_A": "income", "column_B": "same", "or_equal": True},
        {"column_A": "income", "column_B": "same"},
    ),
    ("column_min_to_be_between", {"column": "income", "min_value": 0}, {"column": "income", "min_value": 5}),
    ("column_max_to_be_between", {"column": "income", "min_value": 5}, {"column": "income", "max_value": 5}),
    ("column_mean_to_be_between", {"column": "income", "min_value": 5}, {"column": "income", "max_value": 5}),
    (
        "column_median_to_be_between",
        {"column": "income", "max_value": 0},
        {"column": "income", "min_value": 1},
    ),
    (
        "column_stdev_to_be_between",
        {"column": "income", "min_value": 5},
        {"column": "income", "max_value": 5},
    ),
    ("column_sum_to_be_between", {"column": "income", "min_value": 5}, {"column": "income", "max_value": 5}),
    (
        "column_unique_value_count_to_be_between",
        {"column": "region", "max_value": 2},
        {"column": "region", "min_value": 3},
    ),
    (
        "column_proportion_of_unique_values_to_be_between",
        {"column": "person_id", "min_value": 1},
        {"column": "region", "min_value": 1},
    ),
    ("table_row_count_to_be_between", {"min_value": 3}, {"min_value": 4}),
    ("table_row_count_to_equal", {"value": 3}, {"value": 2}),
]


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own") / "a [b]"
    folder.mkdir()
    with closing(DuckDB(None, Settings().engine, folder / "spill")) as found:
        found.execute(f"""
            copy (
                select *, income as same, date '2016-03-01' as day
                from (values ('{ID}', {INCOME}, '0114', 1), ('b', 0, '1280', 1), ('c', 0, '1280', null))
                    as rows (person_id, income, region, gap)
            ) to '{folder / "people.parquet"}';
            create view people as from {parquet(folder / "people.parquet")}
        """)
        restrict_file_access(found, [folder])
        yield found


def read(tmp_path, text):
    (tmp_path / "expectations.yml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return own_suites([tmp_path / "expectations.yml"], ["people", "raw.iot"])


def result(database, tmp_path, personal=True, **entry):
    (each,) = read(tmp_path, yaml.safe_dump({"people": [{"that": "it holds", **entry}]}))["people"]
    return validate_own(database, "people", each, personal, minimum=5)


def test_every_stock_expectation_passes_fails_and_shows_nobodys_value(database, tmp_path, capfd):
    assert [kind for kind, _, _ in CASES] == list(STOCK)
    failed = []
    for kind, holds, breaks in CASES:
        assert result(database, tmp_path, expect=kind, given=holds).passed, kind
        failed.append(result(database, tmp_path, expect=kind, given=breaks))
        assert not failed[-1].passed, kind
    project = Project(tmp_path, tmp_path / "out")
    store_results(project, "run", {"people": Record(checks=failed)})
    stored = "".join(path.read_text(encoding="utf-8") for path in project.work.rglob("*") if path.is_file())
    shown = stored + repr(failed) + "".join(capfd.readouterr())
    assert "1 unexpected row of 3" in stored
    assert ID not in shown and str(INCOME) not in shown and str(INCOME // 3) not in shown


def test_a_table_without_persons_shows_the_observed_value(database, tmp_path):
    given = {"column": "income", "max_value": 5}
    assert result(database, tmp_path, False, expect="column_max_to_be_between", given=given).value == INCOME


def test_queries_and_keys_count_rows_and_a_finding_gives_no_small_count(database, tmp_path):
    query = "with rich as (from {batch} where income > 9 and region not like ':{%') select * from rich; "
    found = result(database, tmp_path, never=query, remedy="Ask.")
    assert (found.unexpected, found.finding) == (1, "Fewer than 5 rows do not agree. Ask.")
    assert result(database, tmp_path, unique=["region", "income"]).unexpected == 1
    assert result(database, tmp_path, never="select 1 from people where year(day) != 2016 -- none").passed
    assert "unexpected" not in json.dumps(Record(checks=[found]).model_dump()["checks"])


def test_codes_and_dates_are_read_as_written(database, tmp_path):
    text = """people:
      - {that: a, expect: column_values_to_be_in_set, given: {column: region, value_set: [0114, 1280, NO]}}
      - {that: b, expect: column_values_to_be_between, given: {column: day, min_value: 2016-03-02}}
    """
    codes, dates = read(tmp_path, text)["people"]
    assert codes.given["value_set"] == ["0114", 1280, "NO"]
    assert [validate_own(database, "people", each, True, 5).unexpected for each in (codes, dates)] == [0, 3]


@pytest.mark.parametrize(
    ("entry", "said"),
    [
        ({"never": "select 1 from {batch} where cast(person_id as int) > 0"}, "could not be run"),
        ({"never": "select 1 from {batch} where wage > 0"}, "wage"),
        (
            {"expect": "column_values_to_match_regex", "given": {"column": "person_id", "regex": "("}},
            "not be run",
        ),
        ({"unique": ['income") from people; --']}, "there is no column"),
        (
            {"expect": "column_values_to_be_between", "given": {"column": "income", "min_value": "0"}},
            "numbers",
        ),
    ],
)
def test_one_that_cannot_run_is_named_without_a_value(database, tmp_path, capfd, caplog, entry, said):
    with pytest.raises(
        UsageError, match=f"expectations.yml: people, expected that it holds.*{said}"
    ) as error:
        result(database, tmp_path, **entry)
    assert ID not in str(error.value) + "".join(capfd.readouterr()) + caplog.text


@pytest.mark.parametrize(
    "query",
    [
        "select * from read_text('notes.txt')",
        "select * from 'notes.csv'",
        "select 1 from {batch} join glob('*') on true",
        "select 1 from {batch} where exists (from read_csv('notes.csv'))",
        'select 1 from (with "notes.csv" as (select 1) select 1), "notes.csv"',
        "select current_setting('temp_directory') from {batch}",
        "select json_serialize_plan('from people') from {batch}",
        "select * from query('select 1')",
        "select * from information_schema.tables",
        "select 1; select 2",
        "select 1) union (select 2",
        "copy people to 'copy.csv'",
        "drop view people",
        "summarize people",
        "with recursive r as (select 1 as n union all select n + 1 from r) from r",
    ],
)
def test_a_query_that_could_reach_beyond_the_tables_is_refused(query):
    with pytest.raises(UsageError):
        inputs_read(query, "people", ["population", "iot"])


def test_the_sealed_connection_reads_no_other_file(database, tmp_path):
    (tmp_path / "notes.csv").write_text("a\n1\n", encoding="utf-8")
    with pytest.raises(duckdb.PermissionException):
        database.execute(f"from '{tmp_path / 'notes.csv'}'")


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("peple: []", "did you mean people"),
        ("people: []\npeople: []", "line 2: this name is there twice"),
        ("people: [!!python/name:os.getcwd '']", "line 1: it is not plain YAML"),
        ("people: &a [*a]", "aliases"),
        ("people: [{that: a, never: select 1, show: true}]", "'show' is not one of"),
        ("people: [{that: a, never: select 1, blocking: 'no'}]", "true or false"),
        ("people: [{that: a}]", "exactly one of"),
        ("people: [{that: '![](picture)', unique: [a]}]", "plain text"),
        ("people: [{that: a, unique: [a]}, {that: A, unique: [b]}]", "expectation 2: an earlier one"),
        ("people: [{that: a, expect: query_results_to_match_comparison}]", "not offered"),
        (
            "people: [{that: a, expect: column_values_to_be_null, given: {column: a, row_condition: b}}]",
            "takes",
        ),
        (
            "people: [{that: a, expect: table_row_count_to_equal, given: {value: {$PARAMETER: b}}}]",
            "plain value",
        ),
        (f"person_id,year\n{ID},2016", "must name tables"),
    ],
)
def test_a_faulty_file_is_named_with_the_cause(tmp_path, text, said):
    with pytest.raises(UsageError, match=f"expectations.yml: .*{said}") as error:
        read(tmp_path, text)
    assert ID not in str(error.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding):
    text = "iot:\r\n  - that: lönen är rimlig\r\n    unique: [year]\r\n"
    assert read(tmp_path, text.encode(encoding))["raw.iot"][0].name == "own_lonen_ar_rimlig"


VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.text(max_size=9) | st.sampled_from(list(STOCK)),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(["column", "value"]), inner),
    max_leaves=3,
)


@given(st.dictionaries(st.sampled_from(["expect", "given", "never", "unique", "blocking", "remedy"]), VALUES))
def test_any_entry_is_read_or_refused_in_words(tmp_path_factory, entry):
    try:
        (each,) = read(tmp_path_factory.mktemp("any"), yaml.safe_dump({"people": [{"that": "a", **entry}]}))[
            "people"
        ]
    except UsageError as error:
        assert "expectations.yml: " in str(error)
    else:
        assert each.expect or each.never or each.unique


def test_they_run_on_inputs_views_models_and_results_and_block(tmp_path):
    project = Project(tmp_path / "in", tmp_path / "out")
    project.source.mkdir()
    files = {
        "population.csv": "person_id,year,sex,birth_year,municipality,family_id\n1,2016,1,1980,0180,1\n",
        "expectations.yml": """
            population:
              - {that: "{{ 6 * 7 }} <b>", blocking: false, never: "select 1 from {batch}"}
              - {that: all pay tax, never: "from {batch} anti join raw.iot using (person_id)"}
            stg_rtb__population: [{that: a, unique: [year]}]
            registered_by_group: [{that: b, never: "from {batch} semi join raw.population using (year)"}]
        """,
    }
    for name, text in files.items():
        (project.source / name).write_text(text, encoding="utf-8")
    with opened(project) as workspace, pytest.raises(RefusedError, match="expected that b"):
        materialize(workspace, ["registered_by_group"])
    names = ("raw.population", "stg_rtb__population", "registered_by_group")
    records = {name: workspace.records.get(name) for name in names}
    assert records["raw.population"].checks[-1].expectation == "{{ 6 * 7 }} <b>"
    assert any("all pay tax was not checked" in str(text) for text in records["raw.population"].warnings)
    assert [check.passed for check in records["stg_rtb__population"].checks] == [True]
    assert [check.expectation for check in records["registered_by_group"].failures] == ["b"]
    assert "{{ 6 * 7 }} &lt;b&gt;" in (project.data_docs / "raw.population.html").read_text(encoding="utf-8")

    (project.source / "expectations.yml").write_text("population: [{that: none, never: from raw.population}]")
    refused = folkbok("run", project.source, "--out", project.out)
    assert refused.exit_code == 1 and "population: expected that none" in refused.output


def test_the_guides_example_runs_from_beside_the_settings(worked_example, tmp_path):
    guide = (REPOSITORY / "docs" / "guides" / "expectations.md").read_text(encoding="utf-8")
    (tmp_path / "Expectations.yaml").write_text(guide.split("```yaml")[1].split("```")[0], encoding="utf-8")
    out = shutil.copytree(worked_example.out, tmp_path / "out", symlinks=True)
    config = shutil.copy(worked_example.source / "folkbok.toml", tmp_path / "office.toml")
    passed = {}
    with opened(Project(worked_example.source, out, config)) as workspace:
        for name in ("raw.population", "raw.iot", "person_year", "registration_error"):
            record = Record()
            add_own_checks(workspace, {name: record})
            (passed[name],) = (check.passed for check in record.checks)
    assert passed["person_year"] and not passed["registration_error"]
