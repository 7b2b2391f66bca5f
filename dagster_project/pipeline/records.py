"""The record of each asset: what it was built from, and how its checks went.

Dagster lets any asset be materialised alone, and a blocking check that never ran blocks nothing. So each step
asks here whether all that it reads is up to date and has passed.
"""

from collections.abc import Collection, Iterable
from functools import cache, cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from pydantic import Field, ValidationError

from dagster_project.engines.dbt_models import DbtTestResult, models
from dagster_project.engines.sources import source_names
from dagster_project.engines.validation.suites import suite
from dagster_project.engines.validation.validate import Observed, fill_in_settings
from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.pipeline.versions import code_version, settings_versions
from dagster_project.publish.cell_secret import SECRET
from dagster_project.publish.release import latest_release
from dagster_project.schema.delivery import not_delivered
from dagster_project.schema.inputs import RAW
from dagster_project.schema.notes import NOT_ASKED_FOR
from dagster_project.schema.records import CheckResult, Gap, Record
from dagster_project.schema.scope import is_for_projection_only
from dagster_project.settings import Settings
from dagster_project.support.digests import checksum, digest
from dagster_project.support.files import write_text

if TYPE_CHECKING:
    from dagster_project.pipeline.workspace import Workspace
    from dagster_project.steps.step import Step

RELEASE = "release"
_INTAKE_SETTINGS = ("country", "engine", "input", "population", "price_base_amounts")


class _Stored(Record):
    """With what each check observed, which a manifest leaves out."""

    checks: list[Annotated[Observed | DbtTestResult | CheckResult, Field(union_mode="left_to_right")]]


@cache
def _steps_by_table() -> dict[str, "Step"]:
    from dagster_project.steps import steps  # which loads the statistics, and is not always needed

    return {table.name: step for step in steps() for table in sorted(step.writes, key=lambda each: each.name)}


def asset_names(settings: Settings) -> list[str]:
    """All that a release is built from."""
    return [
        *sorted(RAW + name for name in source_names(settings)),
        *sorted(models(settings)),
        *_steps_by_table(),
    ]


def parents_of(name: str, settings: Settings) -> Iterable[str]:
    if name.startswith(RAW):
        return []
    return model.parents if (model := models(settings).get(name)) else _steps_by_table()[name].reads


def _needs_registers(name: str) -> bool:
    return name not in _steps_by_table() or _steps_by_table()[name].group != "projection"


def _left_out(name: str) -> Record:
    if not _needs_registers(name):
        return Record(unavailable=NOT_ASKED_FOR)
    reason, step = not_delivered("population"), _steps_by_table().get(name)
    told = step and name == step.writes[0].name and step.group != "scoring"
    return Record(unavailable=reason, gaps=[Gap(what=step.title, reason=reason)] if step and told else [])


class Records:
    """Read and written only while the folder is locked."""

    def __init__(self, workspace: "Workspace") -> None:
        self._workspace = workspace
        self._records: dict[str, Record] = {}
        self._checksums: dict[str, str] = {}
        self._expectations = cache(self._expectations_version)

    def get(self, name: str) -> Record:
        """The asset's record as it was left, or an empty one."""
        if self._is_left_out(name):
            return _left_out(name)
        if name not in self._records:
            try:
                self._records[name] = _Stored.model_validate_json(self._path(name).read_bytes())
            except (FileNotFoundError, ValidationError):
                self._records[name] = Record()
        return self._records[name]

    def put(self, name: str, record: Record) -> Record:
        """Any change to what a release was built from means that it has to be made again."""
        self._records.pop(RELEASE, None)
        self._path(RELEASE).unlink(missing_ok=True)
        write_text(self._path(name), _Stored.model_construct(**dict(record)).model_dump_json(round_trip=True))
        self._records[name] = record
        return record

    def save(self, name: str, record: Record) -> Record:
        """Of an asset that has just been built and checked."""
        self._workspace.require_unchanged_files()
        self._checksums[name] = record.version
        return self.put(name, record.model_copy(update={"built_from": self.built_from(name)}))

    def invalidate(self, names: Iterable[str]) -> None:
        """Before assets are built, so that a run that is cut short leaves none of them marked as up to date."""
        for name in names:
            if self.get(name).built_from:
                self.put(name, self.get(name).model_copy(update={"built_from": {}}))

    def built_from(self, name: str) -> dict[str, str]:
        """The version of each thing that the asset would be built from now."""
        workspace = self._workspace
        if name == RELEASE:
            secret = workspace.project.out / SECRET
            sections: Iterable[str] = self._settings
            sources = {
                "files": workspace.files_version,
                "secret": digest(secret.is_file() and checksum(secret)),
                "expectations": digest(
                    [checksum(path) for path in workspace.project.own_expectations if path.is_file()]
                ),
            }
            return {"code": code_version(), **sources, **self._sections(sections)}
        if name.startswith(RAW):
            # The warehouse's views name the stored files by their whole paths.
            sections, sources = (
                _INTAKE_SETTINGS,
                {
                    "files": digest(
                        workspace.files_version, workspace.project.out, list(workspace.settings.signs)
                    )
                },
            )
        elif name in workspace.models:
            sections = ()
            sources = {
                "delivery": workspace.delivery_version,
                "model": workspace.model_inputs.version(name, None),
            }
        else:
            step = _steps_by_table()[name]
            sections = ("engine", *step.settings)
            sources = {"delivery": workspace.delivery_version, "secret": digest(workspace.secret)}
            if step.without_scenarios:
                sections = (section for section in sections if section != "projection")
                sources["main projection"] = self._main_projection
        for parent in parents_of(name, workspace.settings):
            sources[f"table {parent}"] = digest(self.get(parent).version, self.get(parent).unavailable)
        return {
            "code": code_version(),
            **sources,
            **self._sections(sections),
            "expectations": self._expectations(name),
        }

    def out_of_date(self, names: Iterable[str]) -> list[str]:
        """Of these assets and all that they are built from, those that a run has to build. Parents come first."""
        stale: dict[str, bool] = {}

        def is_stale(name: str) -> bool:
            if name not in stale:
                parents = parents_of(name, self._workspace.settings)
                stale[name] = any(list(map(is_stale, parents))) or not self._is_current(name)
            return stale[name]

        for name in names:
            is_stale(name)
        return [name for name in stale if stale[name]]

    def require(self, names: Iterable[str]) -> dict[str, Record]:
        """The assets' records, if they are up to date and have passed their blocking checks."""
        names = list(names)
        for name in self.out_of_date(names):
            if failures := self.get(name).failures:
                raise RefusedError(f"A blocking check has failed. {failures[0]}")
            raise FolkbokError(
                f"{name} has not been built and checked from the current delivery and settings. "
                "Materialise it first, or run everything."
            )
        return {name: self.get(name) for name in names}

    def match_latest_release(self) -> bool:
        """Whether the working tables are still those that the latest release was made from."""
        latest = latest_release(self._workspace.project)
        return bool(latest and self.get(RELEASE).built_from and self.get(RELEASE).version == latest.name)

    def release_is_current(self) -> bool:
        return self.match_latest_release() and self.get(RELEASE).built_from == self.built_from(RELEASE)

    def is_unneeded(self, name: str, delivered: Collection[str]) -> bool:
        """A delivery for the projection alone needs not even empty tables of the registers' assets, nor of a
        step that has never been asked for.
        """
        if name == RELEASE or name.startswith(RAW) or not is_for_projection_only(delivered):
            return False
        if _needs_registers(name):
            return True
        asked_for = _steps_by_table()[name].asked_for
        return bool(
            asked_for and not asked_for(delivered, self._workspace.settings) and not self._path(name).exists()
        )

    def _is_left_out(self, name: str) -> bool:
        return self._workspace.has_delivery() and self.is_unneeded(name, self._workspace.delivery.tables)

    def _is_current(self, name: str) -> bool:
        if self._is_left_out(name):
            return True
        record = self.get(name)
        if not record.built_from or record.failures or record.built_from != self.built_from(name):
            return False
        if name.startswith(RAW):
            return self._workspace.has_delivery()
        if name in self._workspace.models:
            return not record.columns or name in self._workspace.trusted_models
        if name not in self._checksums and (file := self._workspace.project.result(name)).exists():
            self._checksums[name] = checksum(file)
        return self._checksums.get(name) == record.version

    @cached_property
    def _settings(self) -> dict[str, str]:
        return settings_versions(self._workspace.settings)

    @cached_property
    def _main_projection(self) -> str:
        settings = self._workspace.settings
        main = settings.model_copy(update={"projection": settings.projection.without_scenarios()})
        return settings_versions(main)["projection"]

    def _sections(self, names: Iterable[str]) -> dict[str, str]:
        return {f"settings {name}": self._settings[name] for name in names}

    def _expectations_version(self, name: str) -> str:
        settings, own = self._workspace.settings, self._workspace.own_expectations.get(name, [])
        texts = [fill_in_settings(f"{each.that} {each.never} {each.given}", settings) for each in suite(name)]
        quotes_counts = own or any(each.says for each in suite(name))
        return digest(texts, own, quotes_counts and settings.disclosure.minimum)

    def _path(self, name: str) -> Path:
        """A model's record lies with its table, since Spark's warehouse can be outside the output folder."""
        workspace = self._workspace
        folder = (
            workspace.spark_folder
            if workspace.on_spark and name in workspace.models
            else workspace.project.work
        )
        return folder / "records" / f"{name}.json"
