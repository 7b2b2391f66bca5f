"""The built wheel, away from the checkout, runs the demo without touching the network."""

import os
import subprocess
import sys
import zipfile

from tests.helpers import REPOSITORY

# Python reports every name look-up and connection to an audit hook, whichever library makes it.
DEMO = """
import sys

def refuse_network(event, arguments):
    if sys.platform == "win32" and event == "socket.connect" and arguments[1][0] in ("127.0.0.1", "::1"):
        return  # asyncio's socket pair is a connection there
    if event in ("socket.connect", "socket.getaddrinfo", "socket.sendto"):
        print("NETWORK", arguments, file=sys.__stderr__)
        raise OSError("no network")

sys.addaudithook(refuse_network)
import dagster_project.cli
print(dagster_project.__file__)
dagster_project.cli.main(["demo"], standalone_mode=False)

import folkbok
assert folkbok.__file__.startswith(sys.argv[1]) and len(folkbok.open("folkbok-demo/out")["overcoverage"])
"""


def test_the_demo_runs_from_a_wheel(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, REPOSITORY]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    environment = os.environ | {
        "PYTHONPATH": str(tmp_path / "site"),
        "XDG_CACHE_HOME": str(tmp_path / "cache"),
    }
    before = set((tmp_path / "site").rglob("*"))

    demo = subprocess.run(
        [sys.executable, "-c", DEMO, tmp_path / "site"],
        capture_output=True,
        text=True,
        cwd=tmp_path,
        env=environment,
    )

    assert demo.returncode == 0, demo.stderr
    assert demo.stdout.startswith(str(tmp_path / "site"))
    assert (tmp_path / "site" / "folkbok" / "py.typed").exists()
    assert "NETWORK" not in demo.stderr
    assert "INFO:" not in demo.stderr  # with an empty cache, dbt is imported before Great Expectations
    assert "Registration error in 2018" in demo.stdout and "290 municipalities" in demo.stdout
    assert (
        "simulated" in (tmp_path / "folkbok-demo" / "out" / "report.html").read_text(encoding="utf-8").lower()
    )
    assert all("__pycache__" in path.parts for path in set((tmp_path / "site").rglob("*")) - before)
