"""Fetching, against a loopback server only."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import requests
from hypothesis import given, settings
from hypothesis import strategies as st

from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.intake.fetch import fetch_delivery
from dagster_project.intake.fetch.client import Client
from dagster_project.intake.fetch.download import split
from dagster_project.intake.store import take_in
from dagster_project.methods.projection.observed.aggregates import read_country
from dagster_project.schema.inputs import MOVES
from dagster_project.settings.root import Settings
from tests.intake.fetch.server import Api, serving, statistics_sweden
from tests.intake.pxweb.exports import REGIONS, as_dataset, export, years

WHOLE = ["national.parquet", "provenance.json"] + [
    f"regional_{name}.parquet" for name in ("births", "deaths", "moves", "population")
]


@pytest.fixture
def api(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("dagster_project.intake.fetch.sweden_regions", lambda: REGIONS)
    with serving(Api(statistics_sweden(REGIONS))) as api:
        yield api


def configured(api, **changes):
    return Settings(fetch={"base_url": api.url, "first_year": 2023, "retry_seconds": 0} | changes)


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


def test_the_projection_accepts_the_delivery(api, tmp_path):
    fetch(api, tmp_path)
    tables = {path.stem: pd.read_parquet(path) for path in tmp_path.glob("*.parquet")}
    country = read_country(tables, REGIONS, Settings().projection)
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
        ((429, {"Retry-After": "Sat, 01 Jan 2000 00:00:00 GMT"}, {}), [0, 0], "3 tries"),
        ((429, {"Retry-After": "9999"}, {}), [], "wait of 9999 s"),
        ((500, {}, {}), [2, 4], "HTTP 500"),
        ((200, {"Content-Length": 99}, {}), [2, 4], "no whole answer"),
        ((403, {}, {}), [], "fetch.max_cells"),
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


@settings(derandomize=True, deadline=None)
@given(st.lists(st.integers(1, 7), min_size=1, max_size=4), st.integers(1, 500))
def test_parts_cover_every_cell_once_under_the_limit(shape, limit):
    covered = np.zeros(shape)
    for block in split(tuple(shape), limit):
        assert 0 < covered[block].size <= limit
        covered[block] += 1
    assert (covered == 1).all()
