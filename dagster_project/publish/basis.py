"""What a release's headline was made from, and what of that differs between two releases."""

import shutil
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple, Self

from pydantic import BaseModel, ValidationError

from dagster_project.support.digests import checksum

BASIS, FIT = "private/basis.json", "private/presence_fit.parquet"
# The causes of a revision, in the order in which they are applied.
CAUSES = VERSION, DATA, MODEL, SURVEY, SETTINGS = "version", "data", "model", "survey", "settings"
# These sections say what the files mean, so they cannot be applied to another delivery.
DESCRIBING = ("country", "input", "population", "price_base_amounts", "signs")
_WITHOUT_EFFECT = ("engine", "fetch")


class Between(BaseModel):
    """A year's total with some of the causes applied."""

    total: float
    # The figures whose sums or differences it could give away: `methods`, or the components of a kind of error.
    tells_of: list[str]


class Basis(BaseModel):
    """A version that cannot read this treats the release as one that kept none."""

    format: Literal[1] = 1
    code: str
    tables: list[str]  # the inputs that the headline reads
    sections: dict[str, str]  # the settings that it reads, each with a digest that covers the files it names
    chosen: dict[str, dict[str, Any]]  # the settings that are not at their defaults
    survey: dict[int, str]  # a digest of each year's answers
    compared_with: str | None = None  # a release
    # By cause and year: the total with that cause and those before it as now, and the rest as in that release.
    between: dict[str, dict[int, Between]] = {}


@dataclass(frozen=True)
class Made:
    """How a release was made."""

    manifest: Mapping[str, Any]
    basis: Basis | None
    fit: Path | None = None

    @classmethod
    def read(cls, folder: Path, manifest: Mapping[str, Any]) -> Self:
        """What has been changed since it was stored is not used."""
        whole = {
            name: folder / name
            for name in (BASIS, FIT)
            if (folder / name).is_file() and checksum(folder / name) == manifest["files"].get(name)
        }
        try:
            return cls(manifest, Basis.model_validate_json(whole[BASIS].read_bytes()), whole.get(FIT))
        except (KeyError, ValidationError):
            return cls(manifest, None)

    def keep_in(self, folder: Path) -> None:
        if self.basis:
            (folder / BASIS).write_text(self.basis.model_dump_json(), encoding="utf-8")
        if self.fit:
            shutil.copyfile(self.fit, folder / FIT)


class Change(NamedTuple):
    cause: str
    name: str  # of a file, a setting, or the version
    change: str
    source: str  # the file's table, or the setting's section

    @property
    def public_name(self) -> str:
        """An export does not tell how the office's files are named or read."""
        return self.source if self.cause in (DATA, SURVEY) or self.source in DESCRIBING else self.name


def changes(before: Made, after: Made) -> list[Change]:
    same_code = bool(before.basis and after.basis and before.basis.code == after.basis.code)
    files = list(_changed_files(before.manifest, after.manifest))
    settings = [
        Change(DATA if files and section in DESCRIBING else SETTINGS, name, "changed", section)
        for section, name in _changed_settings(before, after, same_code)
    ]
    version = [] if same_code else [Change(VERSION, after.manifest["version"], "changed", VERSION)]
    return [*version, *files, *settings]


def causes(before: Made, after: Made) -> dict[str, str]:
    """Those that can have moved the headline, in order, each with the one that its part counts as."""
    basis = after.basis
    found = [
        each
        for each in changes(before, after)
        if not basis or each.source in (VERSION, *DESCRIBING, *basis.tables, *basis.sections)
    ]
    counted = {each.cause: each.cause for each in found if each.source not in DESCRIBING}
    # With the same files, a change in how they are read is one of settings, and so is the fit that follows.
    if described := [each.cause for each in found if each.source in DESCRIBING]:
        counted.setdefault(DATA, described[0])
    if counted.get(DATA) == DATA:
        counted[MODEL] = MODEL
    return {cause: counted[cause] for cause in CAUSES if cause in counted}


def _changed_files(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[Change]:
    """A file that has only been renamed has not changed."""
    old, new = (
        {(file["table"], file["path"]): file["sha256"] for file in manifest.get("inputs", [])}
        for manifest in (before, after)
    )
    old_contents, new_contents = ({(table, sha) for (table, _), sha in each.items()} for each in (old, new))
    for key in sorted(old.keys() | new.keys()):
        table, path = key
        if key in old and key in new:
            change = "corrected" if old[key] != new[key] else None
        elif key in new:
            change = None if (table, new[key]) in old_contents else "new"
        else:
            change = None if (table, old[key]) in new_contents else "removed"
        if change:
            yield Change(SURVEY if table == SURVEY else DATA, path, change, table)


def _changed_settings(before: Made, after: Made, same_code: bool) -> Iterator[tuple[str, str]]:
    """Each section and setting. A new setting, or a new default, comes with the version."""
    old, new = before.manifest["settings"], after.manifest["settings"]
    digests = [each.basis.sections for each in (before, after) if each.basis and same_code]
    for section in sorted((old.keys() & new.keys()).difference(_WITHOUT_EFFECT)):
        then, now = old[section], new[section]
        if before.basis and after.basis:
            then, now = (basis.chosen.get(section, {}) for basis in (before.basis, after.basis))
        keys = then.keys() | now.keys() if before.basis and after.basis else then.keys() & now.keys()
        names = [f"{section}.{key}" for key in sorted(keys) if then.get(key) != now.get(key)]
        if not names and len({each.get(section) for each in digests}) > 1:
            names = [section]  # a file that it names
        yield from ((section, name) for name in names)
