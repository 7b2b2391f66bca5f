"""A real `folkbok ui`, with its web server, daemon and run workers, driven as its own pages drive it."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from datetime import date

import psutil
import requests

from dagster_project.project import Project
from tests.helpers import WORKED_EXAMPLE
from tests.needs import WINDOWS
from tests.pipeline.alerts.servers import free_port

PATIENCE = 1200
LOCATION = {"repositoryName": "__repository__", "repositoryLocationName": "folkbok"}
# Every Python process of the deployment starts with this: it stops and notes any use of the network.
_GUARD = """
import sys

def guard(event, arguments):
    if event in ("socket.connect", "socket.getaddrinfo"):
        address = arguments[1] if event == "socket.connect" else arguments
        if isinstance(address, tuple) and address[0] not in ("127.0.0.1", "localhost", "::1", None):
            with open({log!r}, "a", encoding="utf-8") as log:
                print(address[0], file=log)
            raise OSError("no network")

sys.addaudithook(guard)
"""


# The wait is so long that the month due today is one of the worked example's.
_SETTINGS = """
disclosure.minimum = 0
undercoverage.wait_days = {wait}
alerts.slack_webhook = "{hook}"

[schedule]
annual = "* * * * *"
monthly = "* * * * *"
first_year = 2016
last_year = 2016
sensor_seconds = 5
settle_minutes = 0
"""


def scheduled(folder, hook):
    """The worked example, with schedules that fire every minute once they are switched on."""
    project = Project(shutil.copytree(WORKED_EXAMPLE / "input", folder / "input"), folder / "out")
    settings = _SETTINGS.format(wait=(date.today() - date(2016, 12, 15)).days, hook=hook.url)
    (project.source / "folkbok.toml").write_text(settings, encoding="utf-8")
    return project


def launch(page, button, mutation):
    with page.expect_response(lambda response: mutation in response.url) as answer:
        page.get_by_role("button", name=button).first.click()
    return next(iter(answer.value.json()["data"].values()))


class Deployment:
    def __init__(self, project, folder):
        self.project, self.port = project, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log, self.outbound = folder / "ui.log", folder / "outbound.log"
        self.process = self.token = None
        self.session = requests.Session()  # which sends the token, once the UI has started
        self.session.trust_env = False

    def printed_token(self):
        found = re.search(rf"Open {self.url}/\?token=(\w+) ", self.log.read_text(encoding="utf-8"))
        return found and found[1]

    def ask(self, query, **variables):
        answer = self.session.post(
            f"{self.url}/graphql", json={"query": query, "variables": variables}, timeout=300
        )
        assert "errors" not in answer.json(), answer.text
        return next(iter(answer.json()["data"].values()))

    def wait_for(self, find, what):
        deadline = time.monotonic() + PATIENCE
        while self.process.poll() is None and time.monotonic() < deadline:
            with suppress(requests.ConnectionError):
                if found := find():
                    return found
            time.sleep(2)
        raise AssertionError(f"gave up waiting for {what}\n{self.log.read_text(encoding='utf-8')[-4000:]}")

    def runs(self, tag, value):
        query = """query($tag: ExecutionTag!) { runsOrError(filter: {tags: [$tag]}) {
            ... on Runs { results { jobName status tags { key value } } } } }"""
        return self.ask(query, tag={"key": tag, "value": value})["results"]

    def idle(self):
        query = """{ runsOrError(filter: {statuses: [QUEUED, NOT_STARTED, STARTING, STARTED]}) {
            ... on Runs { results { id } } } }"""
        return not self.ask(query)["results"]

    def switch(self, kind, name, on):
        """Switch a "schedule" or a "sensor" on or off."""
        title, verb = kind.title(), "start" if on else "reset"
        query = f"mutation($it: {title}Selector!) {{ {verb}{title}({kind}Selector: $it) {{ __typename }} }}"
        assert "Error" not in self.ask(query, it={**LOCATION, f"{kind}Name": name})["__typename"]

    def finished_backfill(self):
        """The status of the latest backfill, once it has ended."""
        query = "{ partitionBackfillsOrError { ... on PartitionBackfills { results { status } } } }"

        def ended():
            statuses = [each["status"] for each in self.ask(query)["results"]]
            return statuses and "REQUESTED" not in statuses and self.idle() and statuses[0]

        return self.wait_for(ended, "the backfill")


@contextmanager
def deployed(project, folder):
    deployment = Deployment(project, folder)
    (folder / "sitecustomize.py").write_text(_GUARD.format(log=str(deployment.outbound)), encoding="utf-8")
    paths = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    command = [
        "-m",
        "dagster_project",
        "ui",
        project.source,
        "--out",
        project.out,
        "--port",
        str(deployment.port),
    ]
    with deployment.log.open("wb") as log:
        deployment.process = psutil.Popen(
            [sys.executable, *command],
            stdout=log,
            stderr=subprocess.STDOUT,
            cwd=folder,
            creationflags=subprocess.CREATE_NEW_PROCESS_GROUP if WINDOWS else 0,
            env={**os.environ, "PYTHONPATH": paths, "PATH": os.defpath},
        )
    try:
        deployment.token = deployment.wait_for(deployment.printed_token, "the address")
        deployment.session.headers["Authorization"] = f"token {deployment.token}"
        deployment.wait_for(lambda: deployment.ask("{ assetNodes { id } }"), "the definitions")
        yield deployment
    finally:
        family = []
        with suppress(psutil.NoSuchProcess):
            family = [deployment.process, *deployment.process.children(recursive=True)]
            deployment.process.send_signal(signal.CTRL_BREAK_EVENT if WINDOWS else signal.SIGTERM)
        deadline = time.monotonic() + 120
        while (left := list(filter(_is_alive, family))) and time.monotonic() < deadline:
            time.sleep(0.5)
        for process in left:
            with suppress(psutil.NoSuchProcess):
                process.kill()
    assert not left, "stopping the command left some of its processes running"


def _is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
