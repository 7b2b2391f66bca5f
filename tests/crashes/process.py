"""A command in a process of its own, which gets a signal part of the way through a stage."""

import json
import logging
import multiprocessing
import os
import sys
import threading
import time
from dataclasses import dataclass

# Each process is forked from one that has imported these, which saves most of a short run's time.
_CONTEXT = multiprocessing.get_context("forkserver")
_CONTEXT.set_forkserver_preload(
    [
        "dagster_project.defs.launch",
        "dagster_dbt",
        "dagster_project.engines.validation.gx",
        "dbt.cli.main",
        "dbt.adapters.duckdb",
    ]
)
SWITCH = "between the release and its links"


@dataclass
class Ended:
    status: int
    output: str
    stages: dict  # the CPU seconds of each that was begun


def command(logs, temp, *arguments, signal=None, stage=None, after=0.0):
    """Send `signal` once `stage` has used `after` CPU seconds, or as it ends if that comes first."""
    process = _CONTEXT.Process(
        target=_child, args=(logs, temp, list(map(str, arguments)), signal, stage, after)
    )
    process.start()
    process.join(1800)
    if process.is_alive():
        process.kill()
        raise AssertionError(f"{arguments[0]} hangs")
    titles, times = zip(
        *map(json.loads, (logs / "stages").read_text(encoding="utf-8").splitlines()), strict=True
    )
    stages = {
        title: end - start for title, start, end in zip(titles, times, (*times[1:], times[-1]), strict=True)
    }
    stages.pop(None, None)
    return Ended(process.exitcode, (logs / "output").read_text(encoding="utf-8"), stages)


def _child(logs, temp, arguments, signal, stage, after):
    import tempfile

    from dagster_project.cli import main
    from dagster_project.publish import release

    os.environ["TMPDIR"] = tempfile.tempdir = str(temp)
    output, stages = (
        os.open(logs / name, os.O_WRONLY | os.O_CREAT | os.O_TRUNC) for name in ("output", "stages")
    )
    for stream in (1, 2):
        os.dup2(output, stream)
    begun, sent = threading.Event(), threading.Lock()

    def note(title):
        os.write(stages, json.dumps([title, time.process_time()]).encode() + b"\n")

    def send(*_):
        if sent.acquire(blocking=False):
            os.kill(os.getpid(), signal)

    def send_in_time():
        begun.wait()
        due = time.process_time() + after
        while time.process_time() < due:
            time.sleep(0.005)
        send()

    def watch(record):
        if record.levelno == logging.INFO:
            if begun.is_set():
                send()
            note(record.getMessage())
            if record.getMessage() == stage:
                begun.set()
        return True

    logging.getLogger("folkbok.progress").addFilter(watch)
    threading.Thread(target=send_in_time, daemon=True).start()
    if stage == SWITCH:
        release._link_to = send
    note(None)
    try:
        main(arguments)
    finally:
        note(None)
        sys.stdout.flush()
