"""The demo's simulated delivery."""

import json
import logging
from pathlib import Path

from dagster_project.project import Project


def demo_project(folder: Path) -> Project:
    """The demo's delivery and output folder under `folder`. The country is simulated the first time."""
    project = Project(folder / "input", folder / "out")
    description = project.source / "simulation.json"
    if not description.exists() or not json.loads(description.read_bytes()).get("complete"):
        from dagster_project.simulation import simulate

        logging.getLogger("folkbok.progress").info("Simulating a small country")
        simulate(project.source)
        if not (settings := project.source / "folkbok.toml").exists():
            # So that the UI offers the years that there are.
            first, last = json.loads(description.read_bytes())["years"]
            settings.write_text(f"[schedule]\nfirst_year = {first}\nlast_year = {last}\n", encoding="utf-8")
    return project
