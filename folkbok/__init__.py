"""folkbok for notebooks and scripts. These names are the whole Python interface.

Each function imports what it needs, so that `import folkbok` is quick and `project` never loads Dagster.
"""

from dagster_project import __version__
from dagster_project.errors import FolkbokError, RefusedError, UnavailableError, UsageError
from folkbok._functions import DataWarning, brief, open, person_years, project, read, run, simulate
from folkbok._release import Release

__all__ = [
    "DataWarning",
    "FolkbokError",
    "RefusedError",
    "Release",
    "UnavailableError",
    "UsageError",
    "__version__",
    "brief",
    "open",
    "person_years",
    "project",
    "read",
    "run",
    "simulate",
]
