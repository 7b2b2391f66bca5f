"""`folkbok ui`: Dagster's web server in this process, behind a token, with its code server and daemon beside it.

`dagster dev` starts the same three, but nothing can be put between its web server and the port.
"""

import os
import re
import secrets
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from pathlib import Path
from unittest.mock import patch

import click
import psutil
import uvicorn
import yaml
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp

from dagster_project.commands.ui_token import TokenGuard
from dagster_project.errors import FolkbokError, UsageError
from dagster_project.pipeline.alerts.outbox import remember_ui
from dagster_project.pipeline.shown import DATA_DOCS_SERVER, VARIABLES
from dagster_project.project import Project
from dagster_project.publish.release import check_folder
from dagster_project.support.bundled import WORKSPACE
from dagster_project.support.files import write_text
from dagster_project.support.scratch import scratch_folder
from dagster_project.support.signals import ending_as_ctrl_c

_HOST = "127.0.0.1"
# A link without a host works at whatever name and port the browser reaches the UI.
_DATA_DOCS = "/data-docs"
_SECONDS_TO_STOP = 60
_LONGEST_SOCKET_PATH = 103  # on macOS; Linux allows four more
# Dagster's programs, with this Python, whether or not they are on the PATH.
_PROGRAM = (
    "import sys; from importlib.metadata import entry_points; "
    "entry_points(group='console_scripts')[sys.argv.pop(1)].load()()"
)


def open_ui(project: Project, port: int) -> None:
    settings = project.load_settings()
    check_folder(project)
    listener = _listen(port)
    project.out.mkdir(parents=True, exist_ok=True)
    os.umask(0o077)
    from dagster_project.defs.instance import instance_settings
    from dagster_project.defs.schedules import schedules

    schedules(settings)  # a mistake in them would only show as a code location that does not load
    instance_settings(project)
    address, token = f"http://{_HOST}:{port}", secrets.token_hex(24)
    remember_ui(project, address)
    write_text(project.work / "ui_token", f"{token}\n")
    paths = zip(VARIABLES, (project.source, project.out, project.config or ""), strict=True)
    os.environ.update({name: str(path) for name, path in paths}, DAGSTER_HOME=str(project.dagster_home))
    os.environ[DATA_DOCS_SERVER] = _DATA_DOCS
    # Dagster would read a .env, a dagster.yaml and Python modules from the folder it starts in.
    os.chdir(project.dagster_home)
    click.echo(f"Starting Dagster for {project.source}")
    # Dagster treats SIGTERM as it finds SIGINT, which a shell ignores in what it starts in the background.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with (
        suppress(KeyboardInterrupt, click.Abort),
        ending_as_ctrl_c(),
        scratch_folder() as private,
        _stopping_children(),
    ):
        # Dagster puts a socket there, whose name another user could take first in a shared folder.
        os.environ["TMPDIR"] = str(private)
        code_server, workspace = _start_code_server(private)
        daemon = _start("dagster-daemon", "run", "--workspace", workspace)

        def serve(app: Starlette, **_: object) -> None:
            app.routes[:0] = data_docs_routes(project)
            click.echo(f"Open {address}/?token={token} in a browser. Ctrl-C stops it.")
            click.echo(f"The Data Docs are at {address}{_DATA_DOCS}/?token={token}")
            guarded = TokenGuard(app, token, settings.alerts.ui_url)
            _serve(guarded, listener, {"code server": code_server, "daemon": daemon})

        from dagster_webserver.cli import cli as webserver

        # Dagster has no public hook for middleware, so we take its app as it hands it to uvicorn. Should it
        # ever serve the app in another way, it fails, because we hold the port.
        with patch("uvicorn.run", serve):
            options = ["--host", _HOST, "--port", str(port), "--dagster-log-level", "warning"]
            webserver(["--workspace", workspace, *options], standalone_mode=False)


def data_docs_routes(project: Project) -> list[Route]:
    """The pages, and none of the files beside them."""

    def show(request: Request) -> Response:
        name = request.path_params.get("name", "index.html")
        page = project.data_docs / name
        if not re.fullmatch(r"[\w.]+\.html", name) or not page.is_file():
            return PlainTextResponse("No run has validated such a table yet.", HTTPStatus.NOT_FOUND)
        return HTMLResponse(page.read_bytes(), headers={"Cache-Control": "no-store"})

    return [Route(f"{_DATA_DOCS}/", show), Route(f"{_DATA_DOCS}/{{name:path}}", show)]


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_HOST, port))
    except OSError:
        raise UsageError(f"Port {port} is in use or not allowed. Choose another with --port.") from None


def _serve(app: ASGIApp, listener: socket.socket, needed: dict[str, subprocess.Popen[bytes]]) -> None:
    """Serve until a signal comes, or until a needed process ends, so that a service manager can restart us."""
    server = uvicorn.Server(uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=10))

    def stop_with(process: subprocess.Popen[bytes]) -> None:
        process.wait()
        server.should_exit = True

    for process in needed.values():
        threading.Thread(target=stop_with, args=[process], daemon=True).start()
    server.run([listener])  # which raises KeyboardInterrupt after a signal
    ended = [name for name, process in needed.items() if process.returncode is not None]
    raise FolkbokError(f"Dagster's {' and '.join(ended) or 'web server'} stopped unexpectedly.")


def _start(program: str, *arguments: str) -> subprocess.Popen[bytes]:
    # Their log goes to stderr, so that a service can keep it and discard stdout, which has the token.
    command = [sys.executable, "-c", _PROGRAM, program, *arguments, "--log-level", "warning"]
    return subprocess.Popen(command, stdout=sys.stderr)


def _start_code_server(private: Path) -> tuple[subprocess.Popen[bytes], str]:
    """Load the definitions once, for both the web server and the daemon. Gives their workspace file too."""
    code = yaml.safe_load(WORKSPACE.read_bytes())["load_from"][0]["python_module"]
    where: dict[str, str | int]
    if sys.platform == "win32":
        click.echo("On Windows, Dagster's code server has ports that other users of this machine can reach.")
        with _listen(0) as free:
            family, address = socket.AF_INET, free.getsockname()
        where = {"host": _HOST, "port": address[1]}
    elif len(bytes(private / "tmp12345678")) > _LONGEST_SOCKET_PATH:  # as Dagster names its own
        raise UsageError(f"The path {private} is too long for a socket. Set TMPDIR to a shorter one.")
    else:
        family, address = socket.AF_UNIX, str(private / "code")
        where = {"socket": address}
    options = [f"--{name.replace('_', '-')}={value}" for name, value in (code | where).items()]
    process = _start("dagster", "code-server", "start", *options)
    while not _answers(family, address):
        if process.poll() is not None:
            raise FolkbokError("Dagster's code server did not start.")
        time.sleep(0.2)
    workspace = private / "workspace.yaml"
    location = {"grpc_server": where | {"location_name": code["location_name"]}}
    write_text(workspace, yaml.safe_dump({"load_from": [location]}))
    return process, str(workspace)


def _answers(family: socket.AddressFamily, address: str | tuple[str, int]) -> bool:
    with socket.socket(family) as probe:
        return probe.connect_ex(address) == 0


@contextmanager
def _stopping_children() -> Iterator[None]:
    """On the way out, stop every process that this one has started, runs included."""
    try:
        yield
    finally:
        running = psutil.Process().children(recursive=True)
        for stop in (psutil.Process.terminate, psutil.Process.kill):
            for process in running:
                with suppress(psutil.NoSuchProcess):
                    stop(process)
            with suppress(KeyboardInterrupt):  # a second Ctrl-C goes on to kill them
                running = psutil.wait_procs(running, _SECONDS_TO_STOP)[1]
