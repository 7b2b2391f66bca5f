"""What `dagster dev` loads, through workspace.yaml."""

import dagster as dg

from dagster_project.defs.jobs import build_definitions
from dagster_project.pipeline.shown import shown_project


@dg.definitions
def defs() -> dg.Definitions:
    return build_definitions(shown_project())
