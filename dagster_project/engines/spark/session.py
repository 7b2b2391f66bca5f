"""Starting Spark: on loopback, for the owner alone, and silent, since its logs quote the data."""

import atexit
import logging
import os
import re
import shutil
import subprocess
import threading
import time
import warnings
from pathlib import Path
from typing import Any

from dagster_project.errors import FolkbokError, UsageError
from dagster_project.settings.engine import FIXED_SPARK_OPTIONS, EngineSettings
from dagster_project.support.files import write_text
from dagster_project.support.safety import DEBUG, safe_cause

JAVA = 17
_HOST = "spark.driver.host"
_LOGGING = "log4j2.properties"
# For the executors, which go on logging whatever spark.log.level and spark.executor.syncLogLevel say.
_LOGGING_TEXT = """\
appender.console.type = Console
appender.console.name = console
appender.console.target = SYSTEM_ERR
rootLogger.appenderRef.console.ref = console
rootLogger.level = {}
"""


def require_spark() -> None:
    """Import Spark, or say what is missing."""
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")  # only Arrow is used
    try:
        import dbt.adapters.spark  # noqa: F401
        import pyspark  # noqa: F401
    except ImportError:
        raise UsageError(
            'engine.name is "spark", which needs an extra that is not installed. '
            "In folkbok's folder, run: pip install '.[spark]'"
        ) from None
    if (version := java_version()) is None or version < JAVA:
        raise UsageError(
            f'engine.name is "spark", which needs Java {JAVA} or later, and '
            f"{f'Java {version}' if version else 'none'} was found. Install it, or point JAVA_HOME at it."
        )


def java_version() -> int | None:
    """Of the Java that Spark would start."""
    home = os.environ.get("JAVA_HOME")
    if not (java := shutil.which("java", path=Path(home, "bin") if home else None)):
        return None
    said = subprocess.run([java, "-version"], capture_output=True, check=False).stderr
    found = re.search(rb'version "(?:1\.)?(\d+)', said)
    return int(found[1]) if found else None


def spark_options(engine: EngineSettings, warehouse: Path, spill: Path) -> dict[str, str]:
    alone = engine.master.startswith("local")
    return {
        "spark.app.name": "folkbok",
        _HOST: "127.0.0.1",
        # Other users of this machine can reach a port on loopback. A cluster has its own rules.
        **({"spark.authenticate": "true"} if alone else {}),
        "spark.driver.memory": f"{round(engine.memory_gb * 1000)}m",
        "spark.driver.maxResultSize": "0",
        "spark.local.dir": str(spill),
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": _log_level(),
        "spark.executor.defaultJavaOptions": f"-Dlog4j2.configurationFile={(warehouse / _LOGGING).as_uri()}",
        "spark.hadoop.fs.permissions.umask-mode": "077",
        "spark.sql.gatherFastStats": "false",  # for a metastore
        "spark.sql.parquet.compression.codec": "zstd",
        **engine.options,
        **FIXED_SPARK_OPTIONS,
        "spark.master": f"local[{engine.threads or '*'}]" if engine.master == "local" else engine.master,
        "spark.sql.warehouse.dir": str(warehouse),
    }


def _log_level() -> str:
    return "WARN" if os.environ.get(DEBUG) else "OFF"


def start_session(engine: EngineSettings, warehouse: Path, spill: Path) -> Any:
    """A new session, in place of any that this process has."""
    require_spark()
    from pyspark import SparkConf, SparkContext
    from pyspark.logger import PySparkLogger
    from pyspark.sql import SparkSession

    for name in ("SQLQueryContextLogger", "DataFrameQueryContextLogger"):
        PySparkLogger.getLogger(name).disabled = True
    logging.getLogger("py4j").setLevel(logging.CRITICAL + 1)
    write_text(warehouse / _LOGGING, _LOGGING_TEXT.format(_log_level()))
    options = spark_options(engine, warehouse, spill)
    _stop_session()
    try:
        gateway = SparkContext._gateway or _start_java(options, spill)
        conf = SparkConf(_jvm=gateway.jvm).setAll(options.items())
        return SparkSession(SparkContext(conf=conf, gateway=gateway))
    except Exception as error:
        raise FolkbokError(
            f"Spark did not start on {engine.master}. Check engine.master and engine.options. "
            f"The cause: {safe_cause(type(error).__name__, str(error))}"
        ) from None


def require_workers(session: Any, file: Path, engine: EngineSettings) -> None:
    """Have a worker read the file. Spark itself would wait for ever for one, and say so only in its log."""
    started = time.monotonic()
    timer = threading.Timer(engine.wait_seconds, session.sparkContext.cancelAllJobs)
    timer.start()
    try:
        session.read.text(str(file)).first()
    except Exception:
        if time.monotonic() - started >= engine.wait_seconds:
            raise FolkbokError(
                f"No worker of {engine.master} took work within {engine.wait_seconds:g} seconds. Check that one "
                f"has cores and memory free, and can reach this machine at {_HOST} in engine.options."
            ) from None
        raise FolkbokError(
            f"The workers of {engine.master} cannot read {file.parent}. They must run as this user, and see "
            "engine.warehouse at the same path."
        ) from None
    finally:
        timer.cancel()


def _start_java(options: dict[str, str], spill: Path) -> Any:
    import pyspark
    from pyspark.java_gateway import launch_gateway

    os.environ.setdefault("SPARK_HOME", str(Path(pyspark.__file__).parent))
    os.environ["SPARK_LOCAL_IP"] = options.get("spark.driver.bindAddress", options[_HOST])
    os.environ.pop("SPARK_REMOTE", None)  # dbt would follow it to another Spark
    # These go on a command line that anyone can read, so the others, which may hold secrets, wait.
    early = [
        (key, value) for key, value in options.items() if key.startswith(("spark.driver.", "spark.jars"))
    ]
    output = None if os.environ.get(DEBUG) else subprocess.DEVNULL
    spill.mkdir(exist_ok=True)
    gateway = launch_gateway(
        pyspark.SparkConf(loadDefaults=False).setAll(early),
        {"stdout": output, "stderr": output, "cwd": spill},  # a crash report lands in the working folder
    )
    # Java stops Spark and ends when its input closes, and so also when this process is killed.
    atexit.register(gateway.proc.communicate)
    return gateway


def _stop_session() -> None:
    from pyspark.sql import SparkSession

    if session := SparkSession._instantiatedSession:
        session.stop()
