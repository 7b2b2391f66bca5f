"""Compressed files and zip archives. A file is unpacked once, within a limit, and then read like any other."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any

from dagster_project.errors import RefusedError
from dagster_project.settings.input import InputSettings

FREELY_UNPACKED = 100_000_000  # bytes; a small file may be packed however well
_BLOCK = 1 << 20
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}


def bare_name(name: str) -> str:
    return re.sub(r"(?i)\.(gz|bz2|xz)$", "", name)


def blocks(
    path: Path, member: zipfile.ZipInfo | None, settings: InputSettings, wholly: bool = True
) -> Iterator[bytes]:
    """A file out of its archive and, if `wholly`, decompressed. The limit applies as it goes, so a refusal is quick."""
    with _refusing_damage(), path.open("rb") as disk, ExitStack() as stack:
        try:
            file = stack.enter_context(zipfile.ZipFile(disk).open(member)) if member else disk
        except RuntimeError:
            raise RefusedError(
                "it has a password, or is packed in a way that folkbok cannot open: unpack the archive"
            ) from None
        opener = _opener(file) if wholly else None
        start, size, content = disk.tell(), 0, opener(file) if opener else file
        while block := content.read(_BLOCK):
            size += len(block)
            if size > max(FREELY_UNPACKED, settings.max_unpack_ratio * (disk.tell() - start)):
                raise RefusedError(
                    f"it unpacks to more than {settings.max_unpack_ratio:,g} times its size "
                    "(input.max_unpack_ratio): unpack it yourself if that is right"
                )
            yield block


def unpacked(
    path: Path, member: zipfile.ZipInfo | None, folder: Path, settings: InputSettings, only_head: bool = False
) -> Path:
    """The file itself, or an unpacked copy in `folder`."""
    with path.open("rb") as file:
        if member is None and not _opener(file):
            return path
    name = bare_name(PurePosixPath(member.filename if member else path.name).name)
    copy = folder / "unpacked" / re.sub(r'[\\:*?"<>|]', "_", name)
    copy.parent.mkdir(exist_ok=True)
    with copy.open("wb") as out:
        for block in blocks(path, member, settings):
            if only_head and out.tell():
                out.write(block[: block.rfind(b"\n") + 1])
                break
            out.write(block)
    return copy


def members(path: Path) -> dict[str, zipfile.ZipInfo]:
    """The files of a zip archive by the names that they would have if it were unpacked."""
    with _refusing_damage(), zipfile.ZipFile(path) as archive:
        stored = [item for item in archive.infolist() if not item.is_dir()]
    found = {}
    for item in stored:
        name = item.filename
        if not item.flag_bits & 0x800:  # macOS writes UTF-8 without saying so
            as_utf8 = name.encode("cp437").decode("utf-8", "replace")
            name = name if "\ufffd" in as_utf8 else as_utf8
        name = PurePosixPath(name.replace("\\", "/")).as_posix().lstrip("/")
        if name in found:
            raise RefusedError(f"the archive holds {name} twice: pack it again")
        found[name] = item
    return found


def _opener(file: IO[bytes]) -> Callable[[IO[bytes]], Any] | None:
    head = file.read(10)
    file.seek(0)
    return next((opener for start, opener in _OPENERS.items() if re.match(start, head)), None)


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if getattr(error, "errno", None):
            raise
        raise RefusedError("the archive is cut short or damaged: copy it again") from None
