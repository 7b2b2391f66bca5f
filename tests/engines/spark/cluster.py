"""A standalone cluster on loopback, from the pyspark package: a master and two workers."""

import json
import os
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

from tests.engines.spark.runs import QUICK_JAVA

HOST = "127.0.0.1"
WORKERS = 2


@dataclass
class Cluster:
    folder: Path  # with every log
    port: int
    page_port: int

    @property
    def master(self):
        return f"spark://{HOST}:{self.port}"

    def status(self):
        with build_opener(ProxyHandler({})).open(f"http://{HOST}:{self.page_port}/json/", timeout=30) as page:
            return json.load(page)


@contextmanager
def standalone(folder, worker_memory="1g"):
    cluster = Cluster(folder, *_free_ports())
    with ExitStack() as stack:
        # Without this, a `kill` would end the tests and leave the cluster.
        before = signal.signal(signal.SIGTERM, signal.default_int_handler)
        stack.callback(signal.signal, signal.SIGTERM, before)
        ports = ("--port", cluster.port, "--webui-port", cluster.page_port)
        daemons = [stack.enter_context(_daemon(folder / "master", "master.Master", *ports))]
        _wait(cluster, daemons, workers=0)
        for number in range(WORKERS):
            home = folder / f"worker-{number}"
            size = ("--cores", 1, "--memory", worker_memory, "--webui-port", 0, "--work-dir", home)
            daemons.append(stack.enter_context(_daemon(home, "worker.Worker", *size, cluster.master)))
        _wait(cluster, daemons, WORKERS)
        yield cluster


def _free_ports():
    with socket.create_server((HOST, 0)) as one, socket.create_server((HOST, 0)) as other:
        return one.getsockname()[1], other.getsockname()[1]


@contextmanager
def _daemon(home, name, *arguments):
    home.mkdir()
    spark = Path(find_spec("pyspark").origin).parent
    environment = os.environ | {
        "SPARK_HOME": str(spark),
        "SPARK_LOCAL_IP": HOST,
        "SPARK_LOCAL_HOSTNAME": HOST,
        "SPARK_LOCAL_DIRS": str(home),
        "SPARK_DAEMON_MEMORY": "256m",
        "SPARK_DAEMON_JAVA_OPTS": f"{QUICK_JAVA} -Dspark.master.rest.enabled=false",
    }
    command = [spark / "bin" / "spark-class", f"org.apache.spark.deploy.{name}", "--host", HOST, *arguments]
    with (home / "log").open("wb") as log:
        process = subprocess.Popen(list(map(str, command)), env=environment, cwd=home, stdout=log, stderr=log)
    try:
        yield process
    finally:
        process.terminate()  # a worker then stops its executors
        with suppress(subprocess.TimeoutExpired):
            process.wait(60)
        process.kill()


def _wait(cluster, daemons, workers):
    deadline = time.monotonic() + 300
    while time.monotonic() < deadline and all(daemon.poll() is None for daemon in daemons):
        with suppress(OSError, ValueError):
            if cluster.status()["aliveworkers"] == workers:
                return
        time.sleep(1)
    raise RuntimeError(f"The cluster did not start. Its logs are in {cluster.folder}.")
