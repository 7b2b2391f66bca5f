"""`folkbok ui`."""

import os
import re
import runpy
import signal
import socket
import sys
import threading
import time
import warnings
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import click

from dagster_project.errors import UsageError
from dagster_project.pipeline.alerts.outbox import remember_ui
from dagster_project.pipeline.shown import DATA_DOCS_SERVER, VARIABLES
from dagster_project.project import Project
from dagster_project.publish.release import check_folder
from dagster_project.support.bundled import WORKSPACE

_HOST = "127.0.0.1"


def open_ui(project: Project, port: int) -> None:
    """Become `dagster dev`, so that Ctrl-C and a service manager's signal reach it and all its children."""
    project.load_settings()
    check_folder(project)
    _require_free(port)
    project.out.mkdir(parents=True, exist_ok=True)
    os.umask(0o077)
    from dagster_project.defs.instance import instance_settings

    instance_settings(project)
    remember_ui(project, f"http://{_HOST}:{port}")
    paths = zip(VARIABLES, (project.source, project.out, project.config or ""), strict=True)
    os.environ.update({name: str(path) for name, path in paths}, DAGSTER_HOME=str(project.dagster_home))
    os.environ[DATA_DOCS_SERVER] = serve_data_docs(project, port + 1)
    # Dagster would read a .env, a dagster.yaml and Python modules from the folder it starts in.
    os.chdir(project.dagster_home)
    click.echo(f"Starting Dagster for {project.source}")
    threading.Thread(target=_announce, args=[port], daemon=True).start()
    # Dagster treats SIGTERM as it finds SIGINT, which a shell ignores in what it starts in the background.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    warnings.filterwarnings("ignore", message=".*dev_command.*")
    sys.argv = ["dagster", "dev", "--workspace", str(WORKSPACE), "--host", _HOST, "--port", str(port)]
    sys.argv += ["--log-level", "warning"]
    runpy.run_module("dagster", run_name="__main__")


def serve_data_docs(project: Project, port: int) -> str:
    """Serve those pages and nothing else, on any free port if this one is taken. Gives the address."""

    class Pages(BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            name = self.path.removeprefix("/") or "index.html"
            page = project.data_docs / name
            if not re.fullmatch(r"[\w.]+\.html", name) or not page.is_file():
                self.send_error(HTTPStatus.NOT_FOUND, "No run has validated such a table yet")
                return
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.end_headers()
            self.wfile.write(page.read_bytes())

        def log_message(self, *_: object) -> None:
            """The terminal is Dagster's."""

    try:
        _require_free(port)
    except (UsageError, OverflowError):
        port = 0
    server = ThreadingHTTPServer((_HOST, port), Pages)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return f"http://{_HOST}:{server.server_port}"


def _announce(port: int) -> None:
    while True:
        try:
            socket.create_connection((_HOST, port)).close()
            break
        except OSError:
            time.sleep(0.5)
    click.echo(f"Open http://{_HOST}:{port} in a browser. Ctrl-C stops it.")
    click.echo(f"The Data Docs are at {os.environ[DATA_DOCS_SERVER]}")


def _require_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError:
        raise UsageError(f"Port {port} is in use or not allowed. Choose another with --port.") from None
