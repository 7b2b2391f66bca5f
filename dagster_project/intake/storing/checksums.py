"""Each file's SHA-256, computed again only when the file may have changed."""

import hashlib
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from pydantic import BaseModel

from dagster_project.errors import RefusedError
from dagster_project.intake.failures import blaming
from dagster_project.intake.formats.packing import blocks
from dagster_project.intake.source import Source
from dagster_project.intake.storing.parts import Store
from dagster_project.settings.root import Settings
from dagster_project.support.digests import checksum

# Some file systems keep times so coarsely that a file this fresh can change again unnoticed.
_SETTLED_NS = 3_000_000_000


class _Known(BaseModel):
    by_stamp: dict[str, str] = {}


def stamp(path: Path) -> tuple[int, ...]:
    found = path.stat()
    return found.st_size, found.st_mtime_ns, found.st_ctime_ns, found.st_ino


class Checksums:
    def __init__(self, store: Store, sources: list[Source], settings: Settings) -> None:
        self._settings = settings.input
        self._known = (store.recall("checksums", _Known, lambda _: []) or _Known()).by_stamp
        self._settled: dict[str, str] = {}
        self.bytes: dict[str, int] = {}
        self.stamps: dict[str, tuple[int, ...]] = {}
        with ThreadPoolExecutor(settings.engine.threads or 4) as pool:
            self.sha256 = dict(zip((s.name for s in sources), pool.map(self._checksum, sources), strict=True))
        if self._settled != self._known:
            store.remember("checksums", _Known(by_stamp=self._settled))

    def _checksum(self, source: Source) -> str:
        if source.view:
            self.bytes[source.name] = 0
            return source.view.fingerprint
        with blaming(source.name):
            now, found = time.time_ns(), stamp(source.path)
            if not source.path.is_file():
                raise RefusedError("it is not an ordinary file")
            label = f"{source.name} {found}"
            sha256 = self._known.get(label) or self._of_content(source)
        self.stamps[source.name] = found
        self.bytes[source.name] = source.member.file_size if source.member else found[0]
        if now - max(found[1:3]) > _SETTLED_NS:
            self._settled[label] = sha256
        return sha256

    def _of_content(self, source: Source) -> str:
        if not source.member:
            return checksum(source.path)
        sha256 = hashlib.sha256()
        for block in blocks(source.path, source.member, self._settings, wholly=False):
            sha256.update(block)
        return sha256.hexdigest()

    def confirm(self, source: Source) -> None:
        """Make sure that what was read is what was summed."""
        with blaming(source.name):
            if not source.view and stamp(source.path) != self.stamps[source.name]:
                raise RefusedError("it changed while it was read: run again once it is fully delivered")
