"""A real PostgreSQL on loopback, from Debian's packages, for as long as the tests need it."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.needs import require

PASSWORD = "not;in}any log"


def _arrow_odbc():
    try:
        import arrow_odbc
    except OSError:
        return None
    return arrow_odbc


def _finds_driver(odbc, connection):
    try:
        odbc.connect(connection + ";", password=PASSWORD)
    except odbc.Error as error:
        if re.search("State: (IM|01000)", str(error)):
            return False
        raise
    return True


@contextmanager
def postgres():
    """Gives the ODBC connection string, without the password."""
    odbc = require(_arrow_odbc(), "the ODBC driver manager", "unixodbc odbc-postgresql")
    initdb = max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    programs = require(initdb, "a PostgreSQL server", "postgresql").parent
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
            command = [programs / program, "--pgdata", "data", *arguments]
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
            connection = f"{driver};Server=127.0.0.1;Port={port};Database=postgres;UID=reader"
            require(_finds_driver(odbc, connection), "PostgreSQL's ODBC driver", "odbc-postgresql")
            yield connection
        finally:
            run("pg_ctl", "stop", "--mode", "immediate")
