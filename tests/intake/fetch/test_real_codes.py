"""Fetching from a loopback server that has Statistics Sweden's own variables, codes and limits."""

import json

import numpy as np
import pandas as pd
import pytest

from dagster_project.errors import RefusedError
from dagster_project.intake.store import take_in
from dagster_project.schema.inputs import MOVES
from dagster_project.settings import Settings
from tests.helpers import SHARED, needs_shared
from tests.intake.fetch.server import Api, serving
from tests.intake.fetch.test_fetch import fetch
from tests.intake.pxweb.exports import Export, Variable

pytestmark = needs_shared

GOTLAND, LINKOPING = "0980", "0580"
SUBJECTS = {
    "Folkmängden": ("TAB638", "TAB5557"),
    "Födda": ("TAB1264", "TAB6401"),
    "Döda": ("TAB959", "TAB6756"),
    "Flyttningar": ("TAB4693", "TAB6657"),
    "Översikt över antal födda, döda, invandrare, utvandrare samt folkmängd": ("TAB5958",),
    "Antal födda": ("TAB5959",),
}


def real_tables(no_moves_in):
    """Each cell holds 1, unless the projection's own balance needs more. `no_moves_in` has '..' within its county."""
    recorded = json.loads((SHARED / "pxweb-api" / "variables.json").read_bytes())
    tables = {}
    for subject, name in ((subject, name) for subject, names in SUBJECTS.items() for name in names):
        variables = [Variable(code, each["label"], each["values"]) for code, each in recorded[name].items()]
        at = np.ix_(*(np.array(list(variable.values.values())) for variable in variables))
        content = at[-2]
        cells = np.where(
            content == "Folkmängd", 34.0 if name == "TAB5958" else 1, 2 if name == "TAB5959" else 1
        )
        if subject == "Flyttningar":
            within = np.char.endswith(content, "inom länet")
            cells = np.where(within & (at[0] == variables[0].values[no_moves_in]), np.nan, cells)
        shape = [len(variable.values) for variable in variables]
        title = f"{subject} efter {', '.join(variable.name for variable in variables)}"
        tables[name] = Export(title, variables, np.broadcast_to(cells, shape))
    return tables


def real_api(no_moves_in=GOTLAND):
    limits = json.loads((SHARED / "pxweb-api" / "config.json").read_bytes())
    # Without its limit on calls, which would only make the test wait.
    return Api(
        real_tables(no_moves_in), limits["maxDataCells"], stated=limits | {"maxCallsPerTimeWindow": 999}
    )


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")


def test_everyone_is_counted_once_and_gotland_has_no_moves_within_its_county(tmp_path):
    with serving(real_api()) as api:
        fetch(api, tmp_path / "scb", regions=["09", LINKOPING], first_year=2024, tables={"dwellings": []})
    assert set(api.statuses) == {200}
    tables = {path.stem: pd.read_parquet(path) for path in (tmp_path / "scb").glob("*.parquet")}

    def cells(name, column="count"):
        return tables[name].groupby("year")[column].agg(["min", "max", "size"]).to_numpy().tolist()

    # Before 2025 the parts are summed, and from then the published total is taken.
    assert cells("regional_population") == [[4, 4, 404], [1, 1, 404]]
    assert cells("regional_deaths") == [[1, 1, 404]] * 2
    assert tables["regional_births"].groupby(["region", "year"])["count"].sum().tolist() == pytest.approx(
        [2, 1] * 2
    )
    moves = tables["regional_moves"].groupby(["region", "year"])[list(MOVES)].max()
    assert moves.loc[LINKOPING].to_numpy().tolist() == [[2] * 6, [1] * 6]
    assert moves.loc[GOTLAND, 2025].tolist() == [0, 1, 1, 0, 1, 1]
    assert cells("national", "population")[:3] == [[4, 4, 202], [1, 1, 202], [5 * 34, 6 * 5 * 34, 202]]
    delivery = take_in(tmp_path / "scb", tmp_path / "store", Settings())
    assert delivery.years("national") == set(range(2024, 2121))


def test_missing_moves_anywhere_else_are_refused(tmp_path):
    with (
        serving(real_api(LINKOPING)) as api,
        pytest.raises(RefusedError, match=r"TAB4693.*no number.*Linköping"),
    ):
        fetch(api, tmp_path, regions=[LINKOPING], first_year=2024, tables={"dwellings": []})
