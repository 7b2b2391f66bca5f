"""Running a part of the pipeline, for tests that need a delivery of their own."""

from contextlib import contextmanager

from dagster_project.defs.launch import materialize
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project


@contextmanager
def opened(project):
    with locked(project):
        yield Workspace(project, project.load_settings())


def compute(source, out, names, settings=None):
    """Build just what the named result tables need, and give them as frames, before any suppression."""
    config = None
    if settings is not None:
        out.mkdir(parents=True, exist_ok=True)
        config = out / "settings.toml"
        config.write_text(settings, encoding="utf-8")
    with opened(Project(source, out, config)) as workspace:
        materialize(workspace, names)
        with workspace.local(names) as database:
            return {name: database.frame(f"select * from {name}") for name in names}
