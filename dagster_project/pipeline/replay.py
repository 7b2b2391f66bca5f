"""The headline as it would be with today's data, and an earlier release's settings, survey and fitted model."""

import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from itertools import pairwise
from pathlib import Path

import pandas as pd

from dagster_project.errors import FolkbokError
from dagster_project.pipeline.estimating import compute
from dagster_project.pipeline.records import parents_of
from dagster_project.pipeline.versions import code_version, input_version, settings_versions
from dagster_project.pipeline.warehouse import build_models
from dagster_project.pipeline.workspace import Workspace
from dagster_project.project import Project
from dagster_project.publish.basis import (
    DESCRIBING,
    FIT,
    MODEL,
    SETTINGS,
    SURVEY,
    VERSION,
    Basis,
    Between,
    Made,
    causes,
)
from dagster_project.publish.export.record import Stored, last_exported
from dagster_project.publish.headline_revisions import headline_tables, totals_between
from dagster_project.publish.manifest import Manifest
from dagster_project.publish.release import MANIFEST, latest_release
from dagster_project.schema.inputs import RAW
from dagster_project.schema.results.overcoverage import PRESENCE_TOTALS
from dagster_project.schema.results.presence import PRESENCE_PROBABILITIES
from dagster_project.schema.results.registration_error import BEST_ESTIMATE
from dagster_project.schema.results.revisions import (
    EARLIER_FIT_PROBABILITIES,
    EARLIER_FIT_TOTALS,
    PRESENCE_FIT,
)
from dagster_project.settings import Settings
from dagster_project.steps import steps
from dagster_project.steps.step import Step
from dagster_project.steps.stored_fit import SCORED_WITH, fit_version
from dagster_project.support.safety import safe_errors

# What the headline reads of the presence model, and the table that has it by the earlier fit.
_BY_EARLIER_FIT = {
    PRESENCE_TOTALS.name: EARLIER_FIT_TOTALS.name,
    PRESENCE_PROBABILITIES.name: EARLIER_FIT_PROBABILITIES.name,
}


def earlier_fit(workspace: Workspace) -> Path | None:
    """Of the release that the next is likely to be compared with. A fit is read only by the code that made it."""
    project, heeded = workspace.project, workspace.settings.disclosure.heed_earlier_releases
    with suppress(FolkbokError):  # publishing tells of a damaged record
        latest = latest_release(project)
        if previous := last_exported(project, every=heeded) or (latest and Stored(latest)):
            made = Made.read(previous.folder, previous.manifest)
            return made.fit if made.basis and made.basis.code == code_version() else None
    return None


def made_now(workspace: Workspace, manifest: Manifest, previous: Stored | None) -> Made:
    """How the new release is made, with the totals that lie between the previous release's and its own."""
    settings, delivery, needed = workspace.settings, workspace.delivery, _ancestors(workspace)
    sections = {section for step in _steps_among(needed) for section in step.settings}
    for model in (workspace.models[name] for name in needed if name in workspace.models):
        sections |= {path.partition(".")[0] for path in model.meta.get("settings", [])}
    basis = Basis(
        code=code_version(),
        tables=sorted(name.removeprefix(RAW) for name in needed if name.startswith(RAW)),
        sections={name: version for name, version in settings_versions(settings).items() if name in sections},
        chosen=settings.model_dump(mode="json", exclude_defaults=True, include=set(manifest.settings)),
        survey={year: input_version(delivery, SURVEY, year) for year in sorted(delivery.years(SURVEY))},
        compared_with=previous.release if previous else None,
    )
    has_fit = bool(workspace.records.get(PRESENCE_FIT.name).rows)
    now = Made(
        manifest.model_dump(mode="json"),
        basis,
        workspace.project.result(PRESENCE_FIT.name) if has_fit else None,
    )
    if previous and not workspace.records.get(BEST_ESTIMATE.name).unavailable:
        # What was right then can be refused today, or fail. That leaves causes unseparated, and stops no release.
        with suppress(FolkbokError), safe_errors("Splitting the revision"):
            for cause, by_year in _totals_between(workspace, previous, now):
                basis.between[cause] = by_year
    return now


def _totals_between(
    workspace: Workspace, previous: Stored, now: Made
) -> Iterator[tuple[str, dict[int, Between]]]:
    """The total after each cause but the last. They are undone from the last to the first."""
    before, earlier = Made.read(previous.folder, previous.manifest), headline_tables(previous.folder)
    found, fitted, minimum = list(causes(before, now)), before, workspace.settings.disclosure.minimum
    then = earlier.get(BEST_ESTIMATE.name, pd.DataFrame(columns=list(BEST_ESTIMATE.columns)))
    if VERSION in found and (upgraded := _after_upgrade(workspace.project, before, now)):
        fitted, best = (
            Made.read(upgraded.folder, upgraded.manifest),
            upgraded.tables.get(BEST_ESTIMATE.name, then),
        )
        yield VERSION, totals_between(best, [then], minimum)
        found.remove(VERSION)
    if len(found) < 2:
        return
    if MODEL not in found or VERSION in found:
        fitted = replace(fitted, fit=None)  # nothing is to be scored by it
    later, unknown = [_best(workspace.project)], set[int]()
    with _replaying(workspace, fitted) as replay:
        for cause, undone in reversed(list(pairwise(found))):
            if undone == SETTINGS:
                replay.with_settings(_earlier_settings(workspace.settings, fitted, now, VERSION in found))
            elif undone == SURVEY:
                old, new = (each.basis.survey if each.basis else {} for each in (fitted, now))
                kept = [year for year in old if old[year] == new.get(year)]
                replay.with_survey(kept)
                # Answers are not kept with a release, so those that have been corrected cannot be put back.
                if set(fitted.manifest["coverage"].get(SURVEY, [])) - set(kept):
                    unknown |= _years_of(then, "audited")
            elif undone == MODEL and VERSION not in found:
                replay.with_earlier_fit()
                unknown |= _years_of(replay.best, "regression")  # which is fitted too, and not stored
            else:  # the earlier data is gone, and another version's fit may mean something else
                return
            best = replay.best
            yield cause, totals_between(best[~best["year"].isin(unknown)], later, minimum)
            later.append(best)


def _best(project: Project) -> pd.DataFrame:
    return pd.read_parquet(project.result(BEST_ESTIMATE.name))


def _years_of(best: pd.DataFrame, method: str) -> set[int]:
    return set(best["year"][best["method"].isin([method])])


def _after_upgrade(project: Project, before: Made, now: Made) -> Stored | None:
    """A release that today's version made from the earlier files and settings."""
    for release in (
        Stored(path.parent) for path in sorted(project.releases.glob(f"*/{MANIFEST}"), reverse=True)
    ):
        made = Made.read(release.folder, release.manifest)
        if list(causes(before, made)) == [VERSION] and VERSION not in causes(made, now):
            return release
    return None


def _earlier_settings(today: Settings, before: Made, now: Made, other_version: bool) -> Settings:
    assert now.basis
    stored = before.basis.chosen if before.basis else before.manifest["settings"]
    names = set(now.basis.sections).difference(DESCRIBING)
    read = Settings.model_validate({name: stored[name] for name in names if name in stored})
    settings = today.model_copy(update={name: getattr(read, name) for name in names})
    versions = settings_versions(settings)
    if (
        before.basis
        and not other_version
        and any(versions[name] != before.basis.sections.get(name) for name in names)
    ):
        raise FolkbokError("A file that the earlier settings name has changed.")
    return settings


def _ancestors(workspace: Workspace) -> list[str]:
    """Of the headline, and that table itself. Parents come first."""
    parents, waiting = {}, [BEST_ESTIMATE.name]
    while waiting:
        if (name := waiting.pop()) not in parents:
            parents[name] = list(parents_of(name, workspace.settings))
            waiting += parents[name]
    return list(TopologicalSorter(parents).static_order())


def _steps_among(names: list[str]) -> list[Step]:
    writing = {table.name: step for step in steps() for table in step.writes}
    return list({writing[name].function: writing[name] for name in names if name in writing}.values())


@dataclass(frozen=True)
class _Aside(Project):
    """Works in a folder of its own, on the same stored delivery."""

    own_warehouse: bool = False

    @property
    def work(self) -> Path:
        return self._real.work / "replay"

    @property
    def store(self) -> Path:
        return self._real.store

    @property
    def warehouse(self) -> Path:
        return super().warehouse if self.own_warehouse else self._real.warehouse

    @property
    def by_year(self) -> Path:
        return super().by_year if self.own_warehouse else self._real.by_year

    def spark_warehouse(self, shared: Path | None) -> Path:
        return self._real.spark_warehouse(shared)

    @property
    def _real(self) -> Project:
        return Project(self.source, self.out, self.config)


@contextmanager
def _replaying(workspace: Workspace, earlier: Made) -> Iterator["_Replay"]:
    aside = _Aside(workspace.project.source, workspace.project.out, workspace.project.config)
    shutil.rmtree(aside.work, ignore_errors=True)
    try:
        yield _Replay(workspace, aside, earlier)
    finally:
        shutil.rmtree(aside.work, ignore_errors=True)


class _Replay:
    """Each change is added to those before, and computes again the steps that it reaches."""

    def __init__(self, real: Workspace, aside: _Aside, earlier: Made) -> None:
        self._real, self._aside, self._earlier = real, aside, earlier
        self._needed = [*_ancestors(real), *_BY_EARLIER_FIT.values()]
        self._steps = _steps_among(self._needed)
        self._records = real.records.require(self._needed)
        aside.result("").parent.mkdir(parents=True)
        for name in {table.name for step in self._steps for table in step.writes} & set(self._needed):
            shutil.copyfile(real.project.result(name), aside.result(name))
        self._workspace = self._new_workspace(real.settings)

    def with_settings(self, settings: Settings) -> None:
        real, self._workspace = self._real, self._new_workspace(settings)
        models = [name for name in self._needed if name in real.models]
        inputs = real.model_inputs, self._workspace.model_inputs
        if rebuilt := any(len({each.version(name, None) for each in inputs}) > 1 for name in models):
            local = settings.engine.model_copy(
                update={"name": "duckdb"}
            )  # a cluster's tables are the real ones
            self._workspace = self._new_workspace(
                settings.model_copy(update={"engine": local}), own_warehouse=True
            )
            for name in (name for name in self._needed if name.startswith(RAW)):
                self._workspace.records.save(name, self._records[name])
            self._records |= build_models(self._workspace, models)
            self._workspace.records.require(models)
        everything = rebuilt or self._workspace.covered != real.covered
        self._compute(
            lambda step: everything or step.own_settings(settings) != step.own_settings(real.settings)
        )

    def with_survey(self, years: list[int]) -> None:
        delivery = self._real.delivery.model_copy(deep=True)
        if not years:
            delivery.tables.pop(SURVEY, None)
        else:
            survey = delivery.tables[SURVEY]
            survey.covered = years
            survey.covered_columns = {
                column: [year for year in covered if year in years]
                for column, covered in survey.covered_columns.items()
            }
        self._workspace.accept(delivery)
        self._compute(lambda step: RAW + SURVEY in step.reads)

    def with_earlier_fit(self) -> None:
        """The last of the changes. Where the earlier release had no fit, the model is unavailable, as it was then."""
        scored_with = self._records[EARLIER_FIT_TOTALS.name].headlines.get(SCORED_WITH)
        if scored_with != fit_version(self._earlier.fit):
            self._compute(lambda step: EARLIER_FIT_TOTALS in step.writes)  # which had another release in mind
        if FIT in self._earlier.manifest["files"] and self._records[EARLIER_FIT_TOTALS.name].unavailable:
            raise FolkbokError("The stored fit has been changed, or cannot score today's data.")
        for name, earlier in _BY_EARLIER_FIT.items():
            shutil.copyfile(self._aside.result(earlier), self._aside.result(name))
            self._records[name] = self._records[earlier]
        self._compute(lambda step: bool(_BY_EARLIER_FIT.keys() & step.reads))

    @property
    def best(self) -> pd.DataFrame:
        return _best(self._aside)

    def _new_workspace(self, settings: Settings, own_warehouse: bool = False) -> Workspace:
        workspace = Workspace(replace(self._aside, own_warehouse=own_warehouse), settings)
        workspace.accept(self._real.delivery)
        workspace.earlier_fit = self._earlier.fit
        return workspace

    def _compute(self, is_changed: Callable[[Step], bool]) -> None:
        computed: set[str] = set()
        for step in self._steps:
            if is_changed(step) or computed & set(step.reads):
                records = compute(self._workspace, step, {name: self._records[name] for name in step.reads})
                self._records |= records
                computed |= set(records)
