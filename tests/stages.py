"""Running parts of the pipeline without Dagster, for tests that need a delivery of their own."""

from contextlib import contextmanager

from dagster_project.pipeline.selection import build_tables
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
        records = build_tables(workspace, names)
        assert not [str(check) for record in records.values() for check in record.failures]
        with workspace.local(names) as database:
            return {name: database.frame(f"select * from {name}") for name in names}
