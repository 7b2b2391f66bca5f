"""`folkbok ui`."""

import os
import runpy
import signal
import socket
import sys
import threading
import time
import warnings

import click

from dagster_project.errors import UsageError
from dagster_project.pipeline.shown import VARIABLES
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
    paths = zip(VARIABLES, (project.source, project.out, project.config or ""), strict=True)
    os.environ.update({name: str(path) for name, path in paths}, DAGSTER_HOME=str(project.dagster_home))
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


def _announce(port: int) -> None:
    while True:
        try:
            socket.create_connection((_HOST, port)).close()
            break
        except OSError:
            time.sleep(0.5)
    click.echo(f"Open http://{_HOST}:{port} in a browser. Ctrl-C stops it.")


def _require_free(port: int) -> None:
    try:
        socket.create_server((_HOST, port)).close()
    except OSError:
        raise UsageError(f"Port {port} is in use or not allowed. Choose another with --port.") from None
