"""Writing an export as a folder or a zip file, whole or not at all, and never over anything."""

import hashlib
import os
import shutil
import stat
import time
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path
from typing import IO

from dagster_project.errors import RefusedError, UsageError
from dagster_project.publish.release import MANIFEST
from dagster_project.support.files import rename, replacing

CHECKSUMS = "SHA256SUMS"
_DRAFT = ".unfinished-export"
_PACKED = (".parquet", ".xlsx")  # already

Create = Callable[[str], AbstractContextManager[IO[bytes]]]


def is_free(target: Path) -> bool:
    if _is_zip(target) or not target.is_dir():
        return not os.path.lexists(target)
    return not {path.name for path in target.iterdir()} - {_DRAFT}


def require_free(target: Path) -> None:
    if not is_free(target):
        raise UsageError(
            f"{target} exists, and an export replaces nothing. Remove it, or choose another name."
            if _is_zip(target)
            else f"{target} is not an empty folder. Name a new one, so that nothing else is handed over."
        )


def new_files(target: Path) -> AbstractContextManager[Create]:
    """They appear in the folder or zip file together, once all are written."""
    require_free(target)
    return (_zip if _is_zip(target) else _folder)(target)


def write_export(release: Path, files: Mapping[str, str], manifest: str, target: Path) -> list[str]:
    """Copy `files`, each of which must have the checksum given, and add the manifest and the checksums."""
    sums = {**files, MANIFEST: hashlib.sha256(manifest.encode()).hexdigest()}
    texts = {MANIFEST: manifest, CHECKSUMS: "".join(f"{sums[name]}  {name}\n" for name in sorted(sums))}
    with new_files(target) as create:
        for name, published in files.items():
            with create(name) as copy:
                if not (release / name).is_file() or _copy(release / name, copy) != published:
                    raise RefusedError(
                        f"{release / name} has been changed or removed since it was published, so nothing was "
                        "exported. Restore it, or run again."
                    )
        for name, text in texts.items():
            with create(name) as copy:
                copy.write(text.encode())
    return [*files, *texts]


def _is_zip(target: Path) -> bool:
    return target.suffix.lower() == ".zip"


def _copy(path: Path, copy: IO[bytes]) -> str:
    """Gives the checksum of the very bytes that were copied."""
    checksum = hashlib.sha256()
    with path.open("rb") as file:
        while block := file.read(1 << 20):
            checksum.update(block)
            copy.write(block)
    return checksum.hexdigest()


@contextmanager
def _flushed(path: Path) -> Iterator[IO[bytes]]:
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())  # it may be on a stick that is about to be pulled


@contextmanager
def _folder(target: Path) -> Iterator[Create]:
    # The draft lies inside, since the folder can be a disk's root or the only one that may be written to.
    existed, draft = target.exists(), target / _DRAFT
    shutil.rmtree(draft, ignore_errors=True)
    draft.mkdir(parents=True)
    try:
        yield lambda name: _flushed(draft / name)
        for path in sorted(draft.iterdir(), key=lambda path: path.name in (MANIFEST, CHECKSUMS)):
            rename(path, target / path.name)
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        if not existed:
            with suppress(OSError):
                target.rmdir()  # only if it is empty


@contextmanager
def _zip(target: Path) -> Iterator[Create]:
    def create(name: str) -> IO[bytes]:
        entry = zipfile.ZipInfo(name, time.localtime()[:6])
        entry.compress_type = zipfile.ZIP_STORED if name.endswith(_PACKED) else zipfile.ZIP_DEFLATED
        entry.external_attr = (stat.S_IFREG | 0o644) << 16
        return archive.open(entry, "w", force_zip64=name.endswith(".parquet"))

    with replacing(target) as draft, _flushed(draft) as file, zipfile.ZipFile(file, "w") as archive:
        yield create
