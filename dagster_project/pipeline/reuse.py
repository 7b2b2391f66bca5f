"""Keeping a step's tables from one run to the next, for as long as nothing that it read has changed."""

from collections.abc import Iterable

from pydantic import BaseModel, ValidationError

from dagster_project.pipeline.fingerprints import code_fingerprint, section_fingerprint, warehouse_fingerprint
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.records import Record
from dagster_project.steps.step import Step
from dagster_project.support.digests import checksum, digest
from dagster_project.support.files import write_text


class Made(BaseModel):
    """What a step made, before any check, and what it made that from."""

    given: str
    sections: dict[str, str]  # the fingerprint of each section of the settings that it read
    records: dict[str, Record]


class KeptStep:
    def __init__(self, workspace: Workspace, step: Step) -> None:
        self._workspace = workspace
        self._file = workspace.project.work / "steps" / f"{step.function.__name__}.json"
        parents = {name: workspace.require(name) for name in step.reads}
        self._given = digest(
            code_fingerprint(),
            warehouse_fingerprint(workspace.settings),
            workspace.delivery.model_dump_json(),
            workspace.covered.model_dump_json(),
            workspace.covered.extract.model_dump_json(),
            workspace.secret,
            {name: (record.content, record.version, record.unavailable) for name, record in parents.items()},
        )

    def records(self) -> dict[str, Record] | None:
        """Those of the last time, if they still stand and their files are whole."""
        try:
            made = Made.model_validate_json(self._file.read_bytes())
            stands = (
                made.given == self._given
                and made.sections == self._fingerprints(made.sections)
                and all(record.content == self._content(name) for name, record in made.records.items())
            )
        except (FileNotFoundError, ValidationError):
            return None
        return made.records if stands else None

    def keep(self, records: dict[str, Record], sections: Iterable[str]) -> None:
        for name, record in records.items():
            record.content = self._content(name)
        made = Made(given=self._given, sections=self._fingerprints(sections), records=records)
        write_text(self._file, made.model_dump_json(round_trip=True))

    def _content(self, table: str) -> str:
        return checksum(self._workspace.project.result(table))

    def _fingerprints(self, sections: Iterable[str]) -> dict[str, str]:
        return {name: section_fingerprint(self._workspace.settings, name) for name in sections}
