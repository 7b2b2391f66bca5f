"""The guard, before the Data Docs and a stand-in for Dagster. `tests/defs/test_deployment.py` has the real one."""

import socket
import threading

import pytest
import requests
import uvicorn
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route, WebSocketRoute
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from dagster_project.commands.ui import data_docs_routes
from dagster_project.commands.ui_token import TokenGuard
from dagster_project.project import Project

TOKEN = "0123abcd"


async def greet(websocket):
    await websocket.accept()
    await websocket.send_text("counts")
    await websocket.close()


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    project = Project(tmp_path_factory.mktemp("input"), tmp_path_factory.mktemp("out"))
    project.data_docs.mkdir(parents=True)
    for name in ("index.html", "raw.iot.html", "index.json", "../above.html"):
        (project.data_docs / name).write_text(f"counts in {name}", encoding="utf-8")
    anything = Route("/{path:path}", lambda _: PlainTextResponse("counts"), methods=["GET", "POST"])
    app = Starlette(routes=[*data_docs_routes(project), WebSocketRoute("/graphql", greet), anything])
    server = uvicorn.Server(uvicorn.Config(TokenGuard(app, TOKEN, "https://Stat.example/"), log_config=None))
    with socket.create_server(("127.0.0.1", 0)) as listener:
        thread = threading.Thread(target=server.run, args=[[listener]])
        thread.start()
        yield f"http://127.0.0.1:{listener.getsockname()[1]}"
        server.should_exit = True
        thread.join()


@pytest.fixture
def stranger():
    with requests.Session() as session:
        session.trust_env = False
        yield session


@pytest.fixture
def let_in(url, stranger):
    assert stranger.get(f"{url}/?token={TOKEN}").ok
    return stranger


@pytest.mark.parametrize("path", ["/", "/graphql", "/download_debug/1", "/data-docs/", "/favicon.png"])
@pytest.mark.parametrize("given", [None, "", "wrong", TOKEN[:-1], "å"])
def test_nothing_is_served_without_the_token(url, stranger, path, given):
    name = "folkbok-127-0-0-1-" + url.rpartition(":")[2]
    headers = {} if given is None else {"Authorization": f"token {given}", "Cookie": f"{name}={given}"}
    for method in ("GET", "POST"):
        answer = stranger.request(method, url + path, params={"token": given}, headers=headers)
        assert answer.status_code == 403
        assert "counts" not in answer.text and TOKEN not in answer.text and not answer.cookies


def test_a_program_sends_the_token_in_a_header_or_the_address(url, stranger):
    assert stranger.post(f"{url}/graphql", headers={"Authorization": f"token {TOKEN}"}).text == "counts"
    assert stranger.get(f"{url}/graphql?query=x&token={TOKEN}", allow_redirects=False).text == "counts"


def test_a_browser_trades_the_token_for_a_cookie_and_lands_where_it_asked(url, stranger):
    answer = stranger.get(f"{url}/runs/1?view=a&token={TOKEN}", headers={"Accept": "text/html"})
    assert (answer.url, answer.text) == (f"{url}/runs/1?view=a", "counts")
    assert "HttpOnly; SameSite=Lax" in answer.history[0].headers["Set-Cookie"]
    assert answer.headers["X-Frame-Options"] == "DENY"


@pytest.mark.parametrize(
    ("request_line", "headers", "status"),
    [
        ("POST /graphql", {"Origin": "{url}", "Sec-Fetch-Site": "same-origin"}, 200),
        ("POST /graphql", {"Origin": "http://127.0.0.1:8888"}, 403),
        ("POST /graphql", {"Origin": "null"}, 403),
        ("GET /runs/1", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
        ("GET /runs/1", {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "iframe"}, 403),
        ("GET /data-docs/", {"Sec-Fetch-Site": "same-site", "Sec-Fetch-Dest": "script"}, 403),
        ("GET /graphql?query=mutation", {}, 403),
        ("GET /graphql%0A?query=mutation", {}, 403),
        ("GET /notebook?path=theirs.ipynb", {}, 403),
    ],
)
def test_the_cookie_serves_only_the_uis_own_pages_and_links_to_them(
    url, let_in, request_line, headers, status
):
    method, path = request_line.split()
    headers = {name: value.format(url=url) for name, value in headers.items()}
    assert let_in.request(method, url + path, headers=headers).status_code == status


@pytest.mark.parametrize(
    ("host", "origin", "status"),
    [
        ("localhost:4000", "http://localhost:4000", 200),  # ssh -L 4000:...
        ("[::1]:4000", "http://[::1]:4000", 200),
        ("stat.example", "https://stat.example", 200),
        ("127.0.0.1:3000", "https://stat.example", 200),  # a proxy that rewrites Host
        ("other.example:3000", "http://other.example:3000", 403),
        ("localhost.other.example", "http://localhost.other.example", 403),
    ],
)
def test_only_loopback_and_the_named_address_are_answered(url, stranger, host, origin, status):
    answer = stranger.post(f"{url}/graphql?token={TOKEN}", headers={"Host": host, "Origin": origin})
    assert answer.status_code == status


def test_a_websocket_needs_the_cookie_and_the_uis_own_origin(url, let_in):
    cookie = {"Cookie": "=".join(let_in.cookies.items()[0])}

    def hear(origin, headers):
        with connect(f"ws{url[4:]}/graphql", origin=origin, additional_headers=headers, proxy=None) as socket:
            return socket.recv()

    assert hear(url, cookie) == "counts"
    for origin, headers in ((url, {}), ("http://127.0.0.1:8888", cookie)):
        with pytest.raises(InvalidStatus, match="403"):
            hear(origin, headers)


def test_the_data_docs_are_their_pages_and_nothing_else(url, let_in):
    assert let_in.get(f"{url}/data-docs/").text == "counts in index.html"
    assert let_in.get(f"{url}/data-docs/raw.iot.html").text == "counts in raw.iot.html"
    for name in ("index.json", "..%2Fabove.html", "..%5Cabove.html", "missing.html"):
        assert let_in.get(f"{url}/data-docs/{name}").status_code == 404
