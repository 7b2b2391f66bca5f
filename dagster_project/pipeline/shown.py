"""Which delivery and output folder the UI shows."""

import os
from pathlib import Path

from dagster_project.engines.validation.data_docs import page_name
from dagster_project.errors import UsageError
from dagster_project.pipeline.demo import demo_project
from dagster_project.project import Project

VARIABLES = ("FOLKBOK_INPUT", "FOLKBOK_OUT", "FOLKBOK_CONFIG")
DATA_DOCS_SERVER = "FOLKBOK_DATA_DOCS"  # set by `folkbok ui`, since a web page may not link to a file


def choose_project(source: Path | None, out: Path | None, config: Path | None) -> Project:
    if source and out:
        return Project(source, out, config)
    if source or out:
        raise UsageError("Give both the delivery and the output folder, or neither for the demo.")
    demo = demo_project(Path("folkbok-demo").resolve())
    return Project(demo.source, demo.out, config)


def shown_project() -> Project:
    """The project that Dagster's own processes work on, which reaches them through the environment."""
    return choose_project(
        *(Path(path).resolve() if (path := os.getenv(name)) else None for name in VARIABLES)
    )


def data_docs_address(project: Project, table: str) -> str:
    return f"{os.getenv(DATA_DOCS_SERVER) or project.data_docs.absolute().as_uri()}/{page_name(table)}"
