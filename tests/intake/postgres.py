"""A real PostgreSQL on loopback, from Debian's packages, for as long as the tests need it."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

PASSWORD = "not;in}any log"
PROGRAMS = max(Path("/usr/lib/postgresql").glob("*/bin"), default=None)


@contextmanager
def postgres():
    """Gives the ODBC connection string, without the password."""
    # The server refuses to run as root, and its own user cannot enter pytest's folders.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory() as folder, socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
        free.close()
        Path(folder, "password").write_text(PASSWORD, encoding="utf-8")
        if user:
            shutil.chown(folder, user)
            shutil.chown(Path(folder, "password"), user)

        def run(program, *arguments):
            command = [PROGRAMS / program, "--pgdata", "data", *arguments]
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run(
            "initdb",
            "--username=reader",
            "--pwfile=password",
            "--auth=md5",
            "--encoding=UTF8",
            "--no-locale",
            "--no-sync",
        )
        options = f"-p {port} -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c fsync=off"
        try:
            run("pg_ctl", "start", "--wait", "--log", "log", "--options", options)
            # Without UseDeclareFetch, this driver would fetch a whole view into memory.
            driver = "Driver={PostgreSQL Unicode};UseDeclareFetch=1"
            yield f"{driver};Server=127.0.0.1;Port={port};Database=postgres;UID=reader"
        finally:
            run("pg_ctl", "stop", "--mode", "immediate")
