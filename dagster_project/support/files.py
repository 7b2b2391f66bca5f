"""Writing files so that a crash leaves the old content or the new."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import backoff


def is_in_use(error: Exception) -> bool:
    return isinstance(error, PermissionError) or getattr(error, "errno", None) in (errno.EBUSY, errno.ETXTBSY)


# Windows cannot move a file that is open. A virus scanner or an indexer lets go within these 1.5 seconds.
_patiently = backoff.on_exception(
    backoff.expo,
    OSError,
    max_tries=5,
    factor=0.1,
    jitter=None,
    giveup=lambda e: not is_in_use(e),
    logger=None,
)
rename, replace = _patiently(Path.rename), _patiently(Path.replace)


@contextmanager
def replacing(path: Path, draft_in: Path | None = None) -> Iterator[Path]:
    """Give a path to write to, which then takes the place of `path`."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = (draft_in or path.parent) / f"{path.name}.draft"
    try:
        yield draft
        replace(draft, path)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")
