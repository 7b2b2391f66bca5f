"""manifest.json: what a release was made from, and what it could not say."""

from typing import Any, Literal

from pydantic import BaseModel

from dagster_project.schema.delivery import Note
from dagster_project.schema.records import FORMAT_VERSION, CheckResult, Gap
from dagster_project.support.messages import Text

# What the projection starts from: public aggregates alone, or confidential counts with or without noise.
ProjectionBase = Literal["aggregates", "protected", "unprotected"]


class DeliveredFile(BaseModel):
    """Without its rows, which can be a small count of persons."""

    path: str
    table: str
    sha256: str
    bytes: int


class Manifest(BaseModel):
    format_version: int = FORMAT_VERSION
    version: str
    created: str
    fingerprint: str = ""  # of the code, the settings and the delivery: equal ones give equal tables
    simulated: bool
    settings: dict[str, Any]
    inputs: list[DeliveredFile]
    coverage: dict[str, list[int]]  # the years that each input table covers
    notes: list[Note]
    checks: list[CheckResult]
    unavailable: list[Gap]
    warnings: list[Text]
    projection_base: ProjectionBase | None = None  # none without a projection
    previous_release: str | None = None  # the last that was exported, or else the one before
    previous_exported: bool = False
    files: dict[str, str] = {}  # each file of the release, with its SHA-256
