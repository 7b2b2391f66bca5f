"""Each file's SHA-256, computed again only when the file may have changed."""

import hashlib
import time
from collections.abc import Collection
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from threading import Lock

from pydantic import ValidationError

from dagster_project.errors import RefusedError
from dagster_project.intake.failures import redact_file_errors
from dagster_project.intake.formats.packing import blocks
from dagster_project.intake.records import Record
from dagster_project.intake.source import Source
from dagster_project.intake.storing.parts import Store
from dagster_project.schema.delivery import Delivery, InputFile
from dagster_project.settings.root import Settings
from dagster_project.support.digests import checksum

# Some file systems keep times so coarsely that a file this fresh can change again unnoticed.
_SETTLED_NS = 3_000_000_000
_CHECKSUMS = "checksums"  # the record's key


class _Known(Record):
    by_stamp: dict[str, str]


def stamp(path: Path) -> tuple[int, ...]:
    found = path.stat()
    return found.st_size, found.st_mtime_ns, found.st_ctime_ns, found.st_ino


def _label(name: str, found: tuple[int, ...]) -> str:
    return f"{name} {found}"


class Checksums:
    """A file is summed just before it is read, so that a delivery larger than memory leaves the disk once."""

    def __init__(self, store: Store, sources: list[Source], settings: Settings) -> None:
        """`sources` are in the order in which they will be asked for."""
        self._store, self._settings = store, settings.input
        self._known = (store.load_record(_CHECKSUMS, _Known) or _Known(by_stamp={})).by_stamp
        self._settled: dict[str, str] = {}
        self._following = {one.name: other for one, other in pairwise(sources)}
        self._pool, self._lock = ThreadPoolExecutor(1 if settings.engine.threads == 1 else 2), Lock()
        self._begun: dict[str, Future[str]] = {}
        self.bytes: dict[str, int] = {}
        self.stamps: dict[str, tuple[int, ...]] = {}

    def of(self, source: Source) -> str:
        """The next file is summed while this one is read."""
        with self._lock:
            for each in (source, self._following.get(source.name)):
                if each and each.name not in self._begun:
                    self._begun[each.name] = self._pool.submit(self._checksum, each)
        return self._begun[source.name].result()

    @property
    def sha256(self) -> dict[str, str]:
        """By name, once every file has been asked for."""
        return {name: begun.result() for name, begun in self._begun.items()}

    def close(self) -> None:
        """Remember the sums. After a refusal, the files that were not reached keep their old ones."""
        self._pool.shutdown(cancel_futures=True)
        reached_all = self._following.keys() < self.bytes.keys()
        known = self._settled if reached_all else self._known | self._settled
        if known != self._known:
            self._store.save_record(_CHECKSUMS, _Known(by_stamp=known))

    def _checksum(self, source: Source) -> str:
        if source.view:
            self.bytes[source.name] = 0
            return source.view.fingerprint
        with redact_file_errors(source.name):
            now, found = time.time_ns(), stamp(source.path)
            if not source.path.is_file():
                raise RefusedError("it is not an ordinary file")
            label = _label(source.name, found)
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

    def confirm_unchanged(self, source: Source) -> None:
        """Make sure that what was read is what was summed."""
        with redact_file_errors(source.name):
            if not source.view and stamp(source.path) != self.stamps[source.name]:
                raise RefusedError("it changed while it was read: run again once it is fully delivered")


class FilesInPlace:
    """The delivered files that are read where they lie, and so must stay as intake found them."""

    def __init__(self, store: Path, delivery: Delivery) -> None:
        self._record = Store.record_path(store, _CHECKSUMS)
        self._files = [
            (file, Path(path)) for file in delivery.files if (path := delivery.in_place.get(file.path))
        ]
        self._known: dict[str, str] = {}
        with suppress(OSError, ValidationError):
            self._known = _Known.model_validate_json(self._record.read_bytes()).by_stamp

    def changed(self, tables: Collection[str] | None = None) -> str | None:
        """The name of one that is gone or has another checksum. Only one that has been touched is summed again."""
        files = [(file, path) for file, path in self._files if tables is None or file.table in tables]
        return next((file.path for file, path in files if self._checksum(file, path) != file.sha256), None)

    def changed_unseen(self) -> str | None:
        """As `changed`, but all are summed, since a program can put a file's times back."""
        self._known.clear()
        with ThreadPoolExecutor(2) as pool:
            list(pool.map(lambda each: self._checksum(*each), self._files))
        if name := self.changed():
            self._record.unlink(missing_ok=True)  # or the next run would trust its stamp
        return name

    def _checksum(self, file: InputFile, path: Path) -> str | None:
        try:
            if (label := _label(file.path, stamp(path))) not in self._known:
                self._known[label] = checksum(path)
        except OSError:
            return None
        return self._known[label]
