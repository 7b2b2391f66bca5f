"""Fetching, against a loopback server only."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import requests
from hypothesis import given, settings
from hypothesis import strategies as st

from dagster_project.errors import FolkbokError, RefusedError, UsageError
from dagster_project.intake.fetch import fetch_delivery
from dagster_project.intake.fetch.client import Client
from dagster_project.intake.fetch.download import split
from dagster_project.intake.store import take_in
from dagster_project.methods.projection.observed.aggregates import read_country
from dagster_project.schema.inputs import MOVES
from dagster_project.settings.root import Settings
from tests.intake.fetch.server import Api, problem, serving, statistics_sweden
from tests.intake.pxweb.exports import REGIONS, as_dataset, export, years

WHOLE = ["national.parquet", "provenance.json"] + [
    f"regional_{name}.parquet" for name in ("births", "deaths", "dwellings", "moves", "population")
]


@pytest.fixture
def api(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("dagster_project.intake.fetch.sweden_regions", lambda: REGIONS)
    with serving(Api(statistics_sweden(REGIONS))) as api:
        yield api


def configured(api, regions=(), **changes):
    asked = {"base_url": api.url, "first_year": 2023, "retry_seconds": 0} | changes
    return Settings(fetch=asked, projection={"regions": regions})


def fetch(api, folder, **changes):
    fetch_delivery(folder, configured(api, **changes), lambda line: None)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_a_whole_delivery_within_the_limits(api, tmp_path):
    folder = tmp_path / "scb"
    fetch(api, folder)
    assert names(folder) == WHOLE
    assert set(api.statuses) == {200}
    assert sum(name == "TAB4693" for name, _ in api.served) > 1

    population = pd.read_parquet(folder / "regional_population.parquet").set_index(
        ["region", "year", "sex", "age"]
    )["count"]
    assert len(population) == 4 * 3 * 2 * 101
    place = list(api.tables["TAB638"].variables[0].values).index("1980")
    assert population["1980", 2024, 2, 1] == api.tables["TAB638"].cells[place, :, 2, 1, 0, 1].sum()
    assert population["1980", 2025, 2, 1] == api.tables["TAB5557"].cells[place, 0, 1, 2, 0, 0]
    moves = pd.read_parquet(folder / "regional_moves.parquet").groupby("year")[list(MOVES)].max()
    assert moves.loc[[2024, 2025]].to_numpy().tolist() == [[2, 4, 6, 8, 10, 12], [1, 2, 3, 4, 5, 6]]
    national = pd.read_parquet(folder / "national.parquet").groupby("year").sum()
    assert national["population"].tolist() == [*population.groupby("year").sum(), 141_400, 141_400]
    assert national["births"].tolist() == pytest.approx([216, 216, 288, 1400, 1400])

    sources = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))["sources"]
    assert [(s["id"], s["years"], s["updated"]) for s in sources if s["table"] == "regional_deaths"] == [
        ("TAB959", [2023, 2024], api.updated),
        ("TAB6756", [2025], api.updated),
    ]
    delivery = take_in(folder, tmp_path / "store", Settings())
    assert delivery.years("national") == set(range(2023, 2028))
    assert delivery.years("regional_moves") == {2023, 2024, 2025}


def test_a_part_of_the_country_is_fetched_with_the_nations_own_rows(api, tmp_path):
    with pytest.raises(UsageError, match="'580' is not the code"):
        fetch(api, tmp_path, regions=["580"])
    assert not api.statuses
    fetch(api, tmp_path, regions=["01", "1980"])
    asked = {code for _, selection in api.served for code in json.loads(selection).get("Region", [])}
    assert asked == {"00", "0114", "0180", "1980"}
    for path in tmp_path.glob("regional_*"):
        assert set(pd.read_parquet(path)["region"]) == asked - {"00"}
    national = pd.read_parquet(tmp_path / "national.parquet").set_index(["year", "sex", "age"])
    stock = api.tables["TAB638"].cells[0, :, 2, 1, 0, 1].sum()
    assert national.loc[2024, 2, 1][["population", "deaths", "immigration", "emigration"]].tolist() == [
        stock,
        1,
        6,
        12,
    ]


def test_births_keep_their_published_totals_and_the_mothers_ages(api, tmp_path):
    api.tables["TAB6401"].cells[:, 0] = 100  # the total over ages, which the noisy ages do not sum to
    fetch(api, tmp_path)
    births = pd.read_parquet(tmp_path / "regional_births.parquet").query("region == '1980'")
    assert births.query("year == 2025")["count"].sum() == pytest.approx(100)
    assert births.query("year == 2025")["mother_age"].tolist() == list(range(14, 50))


def test_it_prints_the_round_of_the_national_projection(api, tmp_path):
    said = []
    fetch_delivery(tmp_path / "fresh", configured(api, ["1980"]), said.append)
    assert said[-1] == "The national projection is the round of 2026 (TAB5958)."
    with serving(Api(statistics_sweden(REGIONS, projected=(2024, 2025, 2026, 2027)))) as older:
        fetch_delivery(tmp_path / "old", configured(older, ["1980"]), said.append)
    assert "round of 2024 (TAB5958). It is older than the data" in said[-1]


def test_dwellings_are_the_observed_years_and_a_plan_beside_them_stays(api, tmp_path):
    (tmp_path / "regional_dwellings_plan.csv").write_bytes(b"mine")
    table = api.tables["TAB2538"]
    place = list(table.variables[0].values).index("1980")
    table.cells[place, 0, 0, 3] = np.nan
    fetch(api, tmp_path)
    found = pd.read_parquet(tmp_path / "regional_dwellings.parquet").query("region == '1980'")
    assert found[["year", "completed"]].to_numpy().tolist() == [
        [year, table.cells[place, :, 0, year - 2020].sum()] for year in (2024, 2025)
    ]
    for ids in (["TAB959"], ["TAB1"]):
        said = []
        fetch_delivery(tmp_path, configured(api, tables={"dwellings": ids}), said.append)
        assert any(line.startswith("Completed dwellings are left out") for line in said)
        assert [path.read_bytes() for path in tmp_path.glob("regional_dwellings*")] == [b"mine"]


def test_too_many_cells_is_explained_in_the_servers_words(api, tmp_path):
    api.stated = {"maxDataCells": 150_000}
    with pytest.raises(FolkbokError, match=r'400 \("Too many cells selected"\)\. Set fetch.max_cells lower'):
        fetch(api, tmp_path)


def test_the_projection_accepts_the_delivery(api, tmp_path):
    fetch(api, tmp_path)
    tables = {path.stem: pd.read_parquet(path) for path in tmp_path.glob("*.parquet")}
    unbalanced = Settings(projection={"refuse_gap": 100})  # the server has one number for all cells
    country = read_country(tables, REGIONS, unbalanced.projection)
    assert country.base_year == 2025


@pytest.mark.parametrize("revised", [False, True])
def test_a_failed_fetch_leaves_no_tables_and_resumes(api, tmp_path, revised):
    api.interfere = lambda served: served == 4 and (503, {}, {})
    with pytest.raises(FolkbokError, match=r"HTTP 503.*again"):
        fetch(api, tmp_path)
    assert names(tmp_path) == [".fetch"]
    next((tmp_path / ".fetch").iterdir()).write_bytes(b'{"half')
    api.interfere, api.updated = lambda served: None, "2027-01-01" if revised else api.updated
    fetch(api, tmp_path)
    assert names(tmp_path) == WHOLE
    assert len(api.served) - len(set(api.served)) == (4 if revised else 1)


def test_only_an_earlier_fetch_is_replaced(api, tmp_path):
    (tmp_path / "folkbok.toml").write_text("", encoding="utf-8")
    fetch(api, tmp_path)
    fetch(api, tmp_path, first_year=2024)
    assert pd.read_parquet(tmp_path / "national.parquet")["year"].min() == 2024
    (tmp_path / "national.parquet").write_bytes(b"edited")
    (tmp_path / "regional_births_2010.csv").write_bytes(b"mine")
    with pytest.raises(RefusedError, match=r"national.parquet, regional_births_2010.csv"):
        fetch(api, tmp_path)
    assert (tmp_path / "national.parquet").read_bytes() == b"edited"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tables": {"population": ["TAB959", "TAB6756"]}}, "TAB959 cannot be used.*needs population"),
        ({"tables": {"projection": ["TAB5959"]}}, "do not include 'population'"),
        ({"tables": {"births": ["TAB1"]}}, "HTTP 404"),
        ({"tables": {"births": ["TAB1264"]}}, "fetch.tables.projection has 2025"),
        ({"first_year": 2020}, "has 2020, 2021, 2022"),
        ({"first_year": 2025}, "would be 2025-2025"),
    ],
)
def test_metadata_is_checked_before_any_data_is_fetched(api, tmp_path, changes, cause):
    with pytest.raises(FolkbokError, match=cause):
        fetch(api, tmp_path, **changes)
    assert not api.served


def test_wrong_answers_are_refused(api, tmp_path):
    api.interfere = lambda served: (200, {}, as_dataset(export("Födda", years(2024))))
    with pytest.raises(RefusedError, match="other cells than were asked for"):
        fetch(api, tmp_path)
    api.interfere = lambda served: None
    api.tables["TAB5959"] = replace(api.tables["TAB5959"], cells=api.tables["TAB5959"].cells * 1.1)
    with pytest.raises(RefusedError, match="one round"):
        fetch(api, tmp_path)
    assert names(tmp_path) == [".fetch"]


@pytest.fixture
def client(api):
    with requests.Session() as session:
        yield lambda **changes: Client(session, configured(api, **changes).fetch, lambda line: None)


def test_calls_are_paced_by_the_stated_limit(api, client):
    api.max_calls, api.window = 2, 0.1
    paced = client()
    for _ in range(5):
        paced.metadata("TAB5959")
    assert set(api.statuses) == {200}


def test_an_unstated_limit_is_waited_out(api, client):
    api.max_calls, api.window, api.stated = 1, 0.5, {"maxCallsPerTimeWindow": 99}
    assert client().metadata("TAB5959")
    assert api.statuses == [200, 429, 200]


@pytest.mark.parametrize(
    ("answer", "waits", "cause"),
    [
        ((429, {"Retry-After": "7"}, {}), [7, 7], "3 tries"),
        ((429, {"Retry-After": "Sat, 01 Jan 2000 00:00:00 GMT"}, {}), [2, 4], "3 tries"),
        ((429, {"Retry-After": "9999"}, {}), [], "wait of 9999 s"),
        ((500, {}, {}), [2, 4], "HTTP 500"),
        ((200, {"Content-Length": 99}, {}), [], "no whole answer.*goes on from"),
        ((503, {"Retry-After": "soon"}, {}), [2, 4], "HTTP 503"),
        ((403, {}, {}), [], "fetch.max_cells"),
        (problem(400, "No\x1b[2J such", detail="Kon"), [], r'400 \("No \[2J such: Kon"\)\. The table may'),
        ((403, {}, "<html><title>Blocked by policy</title>"), [], "Blocked by policy.*proxy"),
        ((301, {"Location": "/elsewhere"}, {}), [], "fetch.base_url"),
    ],
)
def test_waiting_and_giving_up(api, client, monkeypatch, answer, waits, cause):
    waited, patient = [], client(attempts=3, retry_seconds=2)
    monkeypatch.setattr("time.sleep", waited.append)
    api.interfere = lambda served: answer
    with pytest.raises(FolkbokError, match=cause):
        patient.data("TAB638", {})
    assert waited == waits


def test_an_answer_that_is_cut_short_is_asked_for_again(api, client):
    answers = [(200, {"Content-Length": 99}, {}), (503, {}, {}), (200, {}, "whole")]
    api.interfere = lambda served: answers.pop(0)
    assert client().data("TAB638", {}) == b'"whole"'


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 7), min_size=1, max_size=4), st.integers(1, 500))
def test_parts_cover_every_cell_once_under_the_limit(shape, limit):
    covered = np.zeros(shape)
    for block in split(tuple(shape), limit):
        assert 0 < covered[block].size <= limit
        covered[block] += 1
    assert (covered == 1).all()
