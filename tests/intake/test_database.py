"""Views over ODBC pass the checks that files do, and are fetched only when they have changed."""

import datetime
from unittest import mock

import pytest

from dagster_project.errors import FolkbokError, RefusedError, UsageError
from dagster_project.intake import database
from dagster_project.settings.file import settings_from
from tests.intake.postgres import PASSWORD, postgres

REGISTERS = """
drop schema if exists dbo cascade;
create schema dbo;
create table dbo.people as
    select n::float8 as "P1105_LopNr", (2015 + n % 2) as y, '1'::char(3) as "Kon", 1980::numeric as "FodelseAr",
        '0180' as "Kommun", n as "FamId", 'Ä' as "Civil", n - n as zero
    from generate_series(1, 4) as n;
create view dbo."RTB2015" as select "P1105_LopNr", "Kon", "FodelseAr", "Kommun", "FamId", "Civil",
    1 / zero as unreadable
    from dbo.people where y = 2015;
create view dbo."RTB2016" as select "P1105_LopNr", "Kon", "FodelseAr", "Kommun", "FamId", "Civil"
    from dbo.people where y = 2016;
create table dbo.lisa as select n as lopnr, 2015 + n % 2 as ar, 2500.5 as forvers, n = 1 as stud
    from generate_series(1, 4) as n;
create table dbo.doda as select 1 as lopnr, timestamptz '2015-12-31 23:00:00+00' as doddatum;
"""
VIEWS = """
[[input.views]]
pattern = "dbo.rtb*"
[[input.views]]
pattern = "doda"
[[input.views]]
pattern = "lisa"
table = "iot"
columns = { work_income = "ForvErs" }
unit = 100
[[input.views]]
pattern = "lisa"
table = "stativ"
columns = { studying = "stud" }
"""


@pytest.fixture(scope="module")
def server():
    with postgres() as connection:
        yield connection


@pytest.fixture
def execute(server, monkeypatch):
    import arrow_odbc

    monkeypatch.setenv("FOLKBOK_DB_CONNECTION", server)
    monkeypatch.setenv("FOLKBOK_DB_PASSWORD", PASSWORD)
    connection = arrow_odbc.connect(server + ";", password=PASSWORD)
    connection.execute(REGISTERS)
    return connection.execute


def test_views_are_read_like_files_in_the_columns_that_are_needed(folder, execute):
    delivery = folder.take_in(toml=VIEWS)
    assert folder.rows("population", "person_id, year, sex, civil_status") == [
        (n, 2015 + n % 2, 1, "Ä") for n in range(1, 5)
    ]
    assert folder.rows("iot", "year, work_income")[0] == (2015, 250_050)
    assert folder.rows("stativ", "person_id, studying")[:2] == [(1, True), (2, False)]
    assert folder.rows("events", "event, date") == [("death", datetime.date(2016, 1, 1))]
    assert "dbo.lisa (2016) as iot" in [file.path for file in delivery.files]
    assert not any(PASSWORD.encode() in path.read_bytes() for path in folder.store.rglob("*.json"))


@pytest.mark.parametrize("server_can_hash", [True, False])
def test_only_the_changed_year_is_fetched_again(folder, execute, monkeypatch, server_can_hash):
    if not server_can_hash:
        monkeypatch.setattr(database, "ROW_HASHES", database.ROW_HASHES[1:])
    folder.take_in(toml=VIEWS)
    fetched, download = [], database._Rows.download
    monkeypatch.setattr(
        database._Rows, "download", lambda rows, file: fetched.append(rows.name) or download(rows, file)
    )
    execute("update dbo.lisa set forvers = 3000 where lopnr = 1; update dbo.people set zero = 0")
    folder.take_in(toml=VIEWS)
    assert fetched == ["dbo.lisa (2016)"]
    assert folder.rows("iot", "person_id, work_income")[0] == (1, 300_000)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (
            """update dbo.people set "Kon" = '7'""",
            r"dbo.RTB2015 as population: the column Kon \(sex\) holds an unknown",
        ),
        ("update dbo.lisa set ar = null where lopnr = 1", "ar .* is empty"),
        ("alter table dbo.lisa drop lopnr", r"dbo.lisa: the column person_id is missing.*input.views"),
        ("drop table dbo.doda", "'doda' matches no view"),
    ],
)
def test_a_view_is_refused_like_a_file(folder, execute, change, cause):
    execute(change)
    with pytest.raises(RefusedError, match=cause):
        folder.take_in(toml=VIEWS)


def told(error):
    return f"{error} {told(error.__context__)}" if error else ""


def test_no_error_quotes_a_secret_or_a_cell(folder, execute, monkeypatch):
    execute("create view dbo.school2016 as select ('x19800101' || lopnr)::integer as lopnr from dbo.lisa")
    with pytest.raises(FolkbokError, match=r"dbo\.school2016: a cell could not be computed") as failure:
        folder.take_in(toml='[[input.views]]\npattern = "school*"')
    assert "19800101" not in told(failure.value)
    monkeypatch.setenv("FOLKBOK_DB_PASSWORD", "hunter2")
    with pytest.raises(FolkbokError, match="password") as failure:
        folder.take_in(toml=VIEWS)
    assert "hunter2" not in told(failure.value)


def test_the_settings_may_hold_no_secret(tmp_path):
    with pytest.raises(UsageError, match="FOLKBOK_DB_PASSWORD") as refusal:
        settings_from({"input": {"connection": "DSN=a; Pwd = hunter2"}}, "settings", tmp_path)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize("server_can_hash", [True, False])
def test_names_are_whole_though_the_driver_cuts_them(folder, execute, monkeypatch, server_can_hash):
    """As through Microsoft's Driver 18, where a name keeps as many bytes as it has letters."""
    import arrow_odbc
    import pyarrow as pa

    read = arrow_odbc.Connection.read_arrow_batches

    def cutting(connection, query, **options):
        def cut(schema):
            return pa.schema(
                f.with_name(f.name.encode()[: len(f.name)].decode(errors="ignore")) for f in schema
            )

        return read(connection, query, map_schema=cut, **options)

    monkeypatch.setattr(arrow_odbc.Connection, "read_arrow_batches", cutting)
    if not server_can_hash:
        monkeypatch.setattr(database, "ROW_HASHES", ())
    execute(
        'alter view dbo."RTB2016" rename "Kon" to "Kön"; alter view dbo."RTB2016" rename "Civil" to "Civilstånd"'
    )
    folder.take_in(toml='[[input.views]]\npattern = "RTB2016"\ncolumns.civil_status = "Civilstånd"')
    assert folder.rows("population", "person_id, sex, civil_status") == [(1, 1, "Ä"), (3, 1, "Ä")]


def test_a_wrong_database_is_named_as_that(folder, execute, server, monkeypatch):
    monkeypatch.setenv("FOLKBOK_DB_CONNECTION", server.replace("Database=postgres", "Database=P1105"))
    with pytest.raises(FolkbokError, match="the database that the connection string names does not exist"):
        folder.take_in(toml=VIEWS)


@pytest.mark.parametrize(
    ("state", "number", "words", "cause"),
    [
        (
            "08001",
            -1,
            "SSL Provider: [error:0A000086:SSL routines::certificate verify failed]",
            "certificate",
        ),
        ("08001", -2146893019, "SSL-palvelu: varmenneketju", "certificate"),
        ("08001", -2146893022, "SSL Provider: The target principal name is incorrect.", "certificate"),
        ("42000", 4060, 'Cannot open database "P1105" requested by the login.', "names does not exist"),
        ("28000", 18456, "Login failed for user 'P1105'.", "password was refused"),
        ("08001", 10060, "TCP Provider: Timeout error", "could not be reached"),
        ("42S02", 208, "Invalid object name 'P1105'.", "is gone"),
    ],
)
def test_sql_servers_errors_get_their_own_causes(folder, execute, monkeypatch, state, number, words, cause):
    class ImitatedError(Exception):
        pass

    said = f"ODBC emitted an error calling 'SQLConnect':\nState: {state}, Native error: {number}, Message: {words}"
    monkeypatch.setattr("arrow_odbc.Error", ImitatedError)
    monkeypatch.setattr("arrow_odbc.connect", mock.Mock(side_effect=ImitatedError(said)))
    with pytest.raises(FolkbokError, match=f"{cause}.*ODBC state {state}") as failure:
        folder.take_in(toml=VIEWS)
    assert "P1105" not in told(failure.value)


def test_a_declared_table_is_read_from_a_view(folder, execute):
    execute('create or replace view dbo."Order" as select lopnr, make_date(ar, 3, 1) as datum from dbo.lisa')
    delivery = folder.take_in(toml='signs.order.kind = "attendance"\n[[input.views]]\npattern = "order"')
    assert folder.rows("order", "person_id, year")[:2] == [(1, 2016), (2, 2015)]
    assert delivery.years("order.date") == {2015, 2016}
