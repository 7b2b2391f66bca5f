"""A loopback PxWeb API v2 with a simulated Sweden. It enforces the limits on cells, calls and URL length.

Its tables are shaped like Statistics Sweden's, with totals and overlapping classes among their parts.
"""

import json
import math
import threading
import time
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import numpy as np

from tests.intake.pxweb.exports import (
    MARITAL,
    POPULATION,
    SEX,
    Variable,
    ages,
    as_dataset,
    contents,
    export,
    mothers,
    years,
)

FLOWS = (
    "Inflyttningar från kommuner inom länet",
    "Inflyttningar från övriga län",
    "Invandringar",
    "Utflyttningar till kommuner inom länet",
    "Utflyttningar till övriga län",
    "Utvandringar",
    "Flyttningsöverskott",
)
ORIGIN = Variable("Fodelseregion", "födelseregion", {"09": "född i Sverige", "11": "utrikes född"})
COMPONENTS = contents(
    {"Q": "Folkmängd", "P": "Döda", "R": "Inflyttade", "T": "Utflyttade", "S": "Medelfolkmängd"}
)


HOUSES = Variable("Hustyp", "hustyp", {"FLERBO": "flerbostadshus", "SMÅHUS": "småhus"})
COMPLETED = contents({"BO0101A5": "Färdigställda lägenheter i nybyggda hus"})


def problem(status, title, **more):
    return status, {}, {"type": "Parameter error", "title": title, "status": status, **more}


def with_total(variable, code, text):
    return replace(variable, values={code: text} | variable.values)


def statistics_sweden(known, top=100, observed=(2023, 2024), projected=(2026, 2027)):
    """Tables by id. Each has one number in all its cells, apart from population and moves."""
    region = Variable(
        "Region",
        "region",
        {"00": "Riket", "0010": "Stor-Stockholm"} | dict(zip(known["region"], known["name"], strict=True)),
    )
    old, new, future = years(*observed), years(2025), years(*projected)
    old_ages = with_total(ages(top), "tot", "totalt ålder")
    new_ages = ages(top, {"TOT1": "totalt, samtliga åldrar", "-1": "0-1 år", f"{top}+5": f"{top}+ år"})
    sexes = with_total(SEX, "TotSa", "totalt, samtliga män och kvinnor")
    born = with_total(mothers(), "tot", "totalt ålder")
    flows, by_flow = contents({f"F{i}": text for i, text in enumerate(FLOWS)}), np.arange(1, 8)[:, None]
    return {
        "TAB638": export("Folkmängden", region, MARITAL, old_ages, SEX, POPULATION, old),
        "TAB5557": export(
            "Folkmängden",
            region,
            with_total(MARITAL, "SC", "totalt"),
            new_ages,
            sexes,
            contents({"000007ME": "Folkmängd"}),
            new,
        ),
        "TAB1264": export("Födda", region, born, SEX, contents({"BE0101E2": "Antal"}), old, cells=3),
        "TAB6401": export("Födda", region, born, sexes, contents({"00000863": "Antal"}), new, cells=4),
        "TAB959": export("Döda", region, old_ages, SEX, contents({"BE0101D8": "Antal"}), old, cells=1),
        "TAB6756": export("Döda", region, new_ages, sexes, contents({"000008FN": "Antal"}), new, cells=2),
        "TAB4693": export("Flyttningar", region, old_ages, SEX, ORIGIN, flows, old, cells=by_flow),
        "TAB6657": export(
            "Flyttningar",
            region,
            new_ages,
            sexes,
            with_total(ORIGIN, "samt", "samtliga"),
            flows,
            new,
            cells=by_flow,
        ),
        "TAB5958": export(
            "Översikt",
            ORIGIN,
            SEX,
            ages(top),
            COMPONENTS,
            future,
            cells=np.array([[350], [2], [5], [3], [9]]),
        ),
        "TAB5959": export(
            "Antal födda", ORIGIN, mothers(15), contents({"000005MU": "Antal"}), future, cells=20
        ),
        "TAB2538": export(
            "Färdigställda lägenheter i nybyggda hus", region, HOUSES, COMPLETED, years(*range(2020, 2027))
        ),
    }


@dataclass
class Api:
    tables: dict
    max_cells: int = 10_000
    max_calls: int = 1000
    window: float = 1
    stated: dict = field(default_factory=dict)  # what /config says, where that is not the truth
    updated: str = "2026-02-24T07:00:00Z"
    interfere: object = lambda served: None  # may give (status, headers, body) in place of data
    url: str = ""
    served: list = field(default_factory=list)  # the data requests that were answered
    statuses: list = field(default_factory=list)
    calls: list = field(default_factory=list)

    def answer(self, target, body):
        now = time.monotonic()
        self.calls = [then for then in self.calls if now - then < self.window]
        if len(self.calls) >= self.max_calls:
            return 429, {"Retry-After": str(math.ceil(self.window))}, {}
        self.calls.append(now)
        if len(target) > 2100:
            return 404, {}, {}
        match urlsplit(target).path.split("/")[3:]:
            case ["config"]:
                return (
                    200,
                    {},
                    {
                        "maxDataCells": self.max_cells,
                        "maxCallsPerTimeWindow": self.max_calls,
                        "timeWindow": self.window,
                    }
                    | self.stated,
                )
            case ["tables", name, "metadata"] if name in self.tables:
                return (
                    200,
                    {},
                    as_dataset(replace(self.tables[name], cells=np.empty(0))) | {"updated": self.updated},
                )
            case ["tables", name, "data"] if parse_qs(urlsplit(target).query)["outputFormat"] == [
                "json-stat2"
            ]:
                return self.interfere(len(self.served)) or self.data(name, json.loads(body)["selection"])
        return problem(404, "Non-existent table")

    def data(self, name, selection):
        table, asked = self.tables[name], {entry["variableCode"]: entry["valueCodes"] for entry in selection}
        if any(not asked.get(v.code) or set(asked[v.code]) - set(v.values) for v in table.variables):
            return problem(400, "Non-existent value")
        if math.prod(map(len, asked.values())) > self.max_cells:
            return problem(400, "Too many cells selected", detail="Too many cells selected")
        # Values come in the table's order, and variables in yet another.
        places = [[i for i, code in enumerate(v.values) if code in asked[v.code]] for v in table.variables]
        variables = [
            replace(v, values={c: text for c, text in v.values.items() if c in asked[v.code]})
            for v in table.variables
        ]
        part = replace(table, variables=variables, cells=table.cells[np.ix_(*places)])
        self.served.append((name, json.dumps(asked)))
        return 200, {}, as_dataset(part.ordered(range(len(variables))[::-1]))


@contextmanager
def serving(api, tls=None):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            status, headers, body = api.answer(
                self.path, self.rfile.read(int(self.headers["Content-Length"] or 0))
            )
            content = json.dumps(body).encode()
            api.statuses.append(status)
            self.send_response(status)
            for name, value in ({"Content-Length": len(content)} | headers).items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(content)

        def do_POST(self):
            self.do_GET()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        api.url = f"http{'s' if tls else ''}://127.0.0.1:{server.server_port}/api/v2"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield api
        finally:
            server.shutdown()
