"""Running dbt in this process, on a project that is parsed into the user's cache once for each set of declared tables.

A subprocess would pay dbt's start-up again and outlive a killed run, and dagster-dbt's own runner calls
`dbt --version`, which asks the internet for the latest release.
"""

import json
import os
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import chdir, contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

from dagster_project.engines.dbt_project import copy_project, graph_variables, project_version
from dagster_project.errors import FolkbokError, UsageError
from dagster_project.support.bundled import DBT_PROJECT
from dagster_project.support.digests import digest
from dagster_project.support.files import rename
from dagster_project.support.safety import safe_cause
from dagster_project.support.scratch import scratch_folder
from dagster_project.support.user_cache import cache_folder

_ARTIFACTS = ("manifest.json", "partial_parse.msgpack")


@cache
def dbt_manifest(declared: tuple[str, ...]) -> dict[str, Any]:
    return json.loads(_parsed("duckdb", declared)[0])


def run_dbt(
    arguments: Sequence[str],
    scratch: Path,
    environment: Mapping[str, str],
    engine: str = "duckdb",
    declared: tuple[str, ...] = (),
) -> list[Any]:
    """Run a dbt command, and give the result of each model and test."""
    from dbt.contracts.graph.manifest import Manifest

    manifest = Manifest.from_msgpack(_parsed(engine, declared)[1], decoder=_decoder())
    command = [*arguments, "--target", engine, "--no-write-json"]
    return list(_invoke(command, DBT_PROJECT, scratch, environment, manifest).results)


def run_for_user(arguments: Sequence[str], folder: Path, environment: Mapping[str, str], engine: str) -> int:
    """Run the user's dbt command on the project in `folder`, printing as dbt does. Gives dbt's exit status."""
    from dbt.cli.exceptions import DbtUsageException

    # As variables, since not every command takes them as flags.
    places = {"DBT_PROJECT_DIR": str(folder), "DBT_PROFILES_DIR": str(folder), "DBT_TARGET": engine}
    with chdir(Path.cwd()):  # some commands move into the project
        outcome = _call(arguments, {**environment, **places})
    if isinstance(outcome.exception, DbtUsageException):
        raise UsageError(f"dbt: {outcome.exception}")
    return 0 if outcome.success else 2 if outcome.exception else 1


def _decoder() -> Any:
    from dbt.parser.manifest import extended_mashumuro_decoder

    return extended_mashumuro_decoder


@cache
def _parsed(engine: str, declared: tuple[str, ...]) -> list[bytes]:
    key = digest(project_version(declared), version("dbt-core"), engine, version(f"dbt-{engine}"))
    cached = cache_folder() / f"dbt-{key}"
    with suppress(OSError):
        return [(cached / name).read_bytes() for name in _ARTIFACTS]
    with scratch_folder() as scratch:
        copy_project(scratch / "project", declared)
        _invoke(
            [
                "parse",
                "--target",
                engine,
                "--no-partial-parse",
                "--vars",
                json.dumps(graph_variables(declared)),
            ],
            scratch / "project",
            scratch,
            {"FOLKBOK_WAREHOUSE": f"{scratch}/warehouse.duckdb"},
        )
        # Without a writable cache, every start parses again.
        with suppress(OSError):
            draft = cached.with_name(f"{cached.name}-{os.getpid()}")
            draft.mkdir(parents=True, exist_ok=True)
            try:
                for name in _ARTIFACTS:
                    shutil.copy(scratch / name, draft)
                rename(draft, cached)
            finally:
                shutil.rmtree(draft, ignore_errors=True)
        return [(scratch / name).read_bytes() for name in _ARTIFACTS]


def _invoke(
    arguments: Sequence[str],
    project: Path,
    scratch: Path,
    environment: Mapping[str, str],
    manifest: Any = None,
) -> Any:
    common = [
        *("--project-dir", str(project), "--profiles-dir", str(project)),
        *("--target-path", str(scratch), "--log-path", str(scratch)),
        *("--log-level", "none", "--log-level-file", "none", "--no-send-anonymous-usage-stats"),
    ]
    outcome = _call([*arguments, *common], environment, manifest)
    if outcome.exception:
        raise FolkbokError(
            f"dbt failed: {safe_cause(type(outcome.exception).__name__, str(outcome.exception))}"
        )
    return outcome.result


def _call(arguments: Sequence[str], environment: Mapping[str, str], manifest: Any = None) -> Any:
    from dbt.adapters.duckdb.connections import DuckDBConnectionManager
    from dbt.cli.main import dbtRunner

    with _environment(environment), _plain_interrupts():
        try:
            outcome = dbtRunner(manifest=manifest).invoke(list(arguments))
        finally:
            DuckDBConnectionManager.close_all_connections()
    if outcome.exception and not isinstance(outcome.exception, Exception):
        raise outcome.exception  # an interruption, which dbt catches too
    return outcome


@contextmanager
def _plain_interrupts() -> Iterator[None]:
    """dbt stops its statement for a KeyboardInterrupt only. After Dagster's own kind, DuckDB would be left
    running while the process ends, and that aborts it.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    """The process's environment for dbt: these values, and none of the user's own DBT_ options."""
    before = dict(os.environ)
    for name in [name for name in before if name.startswith("DBT_")]:
        del os.environ[name]
    os.environ.update(values)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(before)
