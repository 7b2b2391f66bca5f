"""What stops `folkbok ui` from starting. `tests/defs/test_deployment.py` has one that runs."""

import os
import socket
import subprocess
import sys

import pytest

from tests.helpers import REPOSITORY, folkbok
from tests.needs import WINDOWS
from tests.pipeline.alerts.servers import free_port


@pytest.fixture
def command(tmp_path):
    (tmp_path / "input").mkdir()
    return ["ui", tmp_path / "input", "--out", tmp_path / "out"]


def test_a_port_in_use_is_named_before_the_token_is_replaced(command, tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        result = folkbok(*command, "--port", taken.getsockname()[1])
    assert result.exit_code == 2 and "Choose another with --port" in result.output
    assert not list(tmp_path.rglob("ui_token"))


@pytest.mark.skipif(WINDOWS, reason="Dagster uses ports there")
def test_a_temporary_folder_too_deep_for_a_socket_is_named(command, tmp_path):
    (deep := tmp_path / ("x" * 100)).mkdir()
    done = subprocess.run(
        [sys.executable, "-m", "dagster_project", *command, "--port", str(free_port())],
        env=os.environ | {"TMPDIR": str(deep)},
        cwd=REPOSITORY,
        capture_output=True,
    )
    assert done.returncode == 2 and b"Set TMPDIR to a shorter one" in done.stderr
    assert not list(deep.iterdir())
