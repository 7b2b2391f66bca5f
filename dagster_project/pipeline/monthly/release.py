"""Publishing an edition: OUT/monthly/MONTH/VERSION appears whole, and no version is ever replaced."""

import json
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from dagster_project import __version__
from dagster_project.pipeline.monthly.editions import cut_off
from dagster_project.pipeline.workspace import Workspace
from dagster_project.project import Project
from dagster_project.publish.release import MANIFEST, public_draft, settle
from dagster_project.publish.table_files import write_csv
from dagster_project.schema.delivery import Delivery
from dagster_project.schema.monthly import TABLES
from dagster_project.schema.records import FORMAT_VERSION, CheckResult
from dagster_project.support.digests import checksum
from dagster_project.support.files import rename


def editions_folder(project: Project) -> Path:
    return project.out / "monthly"


def published_months(project: Project) -> dict[str, Path]:
    """Each published month, with its latest version."""
    versions = sorted(editions_folder(project).glob(f"????-??/[0-9][0-9][0-9]/{MANIFEST}"))
    return {manifest.parents[1].name: manifest.parent for manifest in versions}


def publish_edition(
    workspace: Workspace,
    month: str,
    frames: Mapping[str, pd.DataFrame],
    delivery: Delivery,
    checks: Sequence[CheckResult],
) -> Path:
    """Give the folder that holds these tables: a new version, unless the latest is the same."""
    project, settings = workspace.project, workspace.settings
    with public_draft(project) as draft:
        for table in TABLES:
            write_csv(table, frames[table.name], draft / f"{table.name}.csv")
        files = {path.name: checksum(path) for path in sorted(draft.iterdir())}

        folder = editions_folder(project) / month
        latest = max(folder.glob("[0-9][0-9][0-9]"), default=None)
        if latest and all(
            (latest / name).is_file() and checksum(latest / name) == files[name] for name in files
        ):
            return latest
        manifest = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "created": datetime.now(UTC).isoformat(timespec="seconds"),
            "simulated": delivery.simulated,
            "month": month,
            "reported_by": cut_off(month, settings.undercoverage.wait_days).isoformat(),
            "rounded_down_to": max(settings.disclosure.minimum, 1),
            "inputs": [{"path": file.path, "sha256": file.sha256} for file in delivery.files],
            "checks": [check.model_dump(include=set(CheckResult.model_fields)) for check in checks],
            "files": files,
        }
        (draft / MANIFEST).write_text(json.dumps(manifest, indent=1), encoding="utf-8")
        settle(draft, project)
        for parent in (folder.parent, folder):
            parent.mkdir(exist_ok=True)
            parent.chmod(draft.stat().st_mode & 0o777)
        return rename(draft, folder / f"{int(latest.name) + 1 if latest else 1:03}")
