"""When the projection gets cell key noise, and the secret that decides it."""

import json
import os
import secrets
from collections.abc import Callable, Collection
from pathlib import Path

from dagster_project.errors import UsageError
from dagster_project.project import Project
from dagster_project.publish.manifest import ProjectionBase
from dagster_project.publish.release import MANIFEST
from dagster_project.settings import Settings
from dagster_project.support.files import replacing

SECRET = "cell-key.secret"
_SHORTEST = 32

Years = Callable[[str], Collection[int] | None]  # that an input table covers


def has_confidential_base(years: Years, settings: Settings) -> bool:
    """Whether the regions' counts come from the registers, or from aggregates that are not public."""
    return not (years("regional_population") and settings.disclosure.public_aggregates)


def has_noisy_base(years: Years, settings: Settings) -> bool:
    return has_confidential_base(years, settings) and settings.disclosure.minimum > 1


def needs_secret(years: Years, settings: Settings) -> bool:
    corrected = settings.projection.base == "corrected" and settings.disclosure.minimum > 1
    return bool(years("national")) and (corrected or has_noisy_base(years, settings))


def base_of(years: Years, settings: Settings) -> ProjectionBase:
    if needs_secret(years, settings):
        return "protected"
    from_persons = has_confidential_base(years, settings) or settings.projection.base == "corrected"
    return "unprotected" if from_persons else "aggregates"


def read_secret(project: Project) -> bytes:
    """The output folder's secret, which is made the first time. It lies beside work/, to outlast it."""
    path = project.out / SECRET
    if not path.exists():
        if used := next(filter(_is_protected, sorted(project.releases.glob(f"*/{MANIFEST}"))), None):
            raise UsageError(
                f"{path} is missing, and release {used.parent.name} was protected with it. Restore it: with another, "
                "the same cells get other noise, and the two releases together protect less. If it is lost, write "
                f"{_SHORTEST} or more random characters to that file."
            )
        project.work.mkdir(mode=0o700, parents=True, exist_ok=True)
        with replacing(path, draft_in=project.work) as draft:  # on Windows, it takes work's access list along
            draft.touch(0o600)
            with draft.open("w", encoding="ascii") as file:
                print(secrets.token_hex(32), file=file, flush=True)
                os.fsync(file.fileno())
    secret = path.read_bytes().strip()
    if len(secret) < _SHORTEST:
        raise UsageError(f"{path} holds fewer than {_SHORTEST} characters. Restore it from a backup.")
    if path.stat().st_mode & 0o077:  # a copy often loses its permissions
        path.chmod(0o600)
    return secret


def _is_protected(manifest: Path) -> bool:
    return json.loads(manifest.read_bytes()).get("projection_base") == "protected"
