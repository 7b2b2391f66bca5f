"""The user's cache, for what follows from folkbok's own code and so holds no data."""

import json
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from dagster_project.support.files import write_text


def cache_folder() -> Path:
    return user_cache_path("folkbok", appauthor=False)


def cached(name: str, make: Callable[[], Any]) -> Any:
    """What `make` gives, as JSON would give it back. Without a writable cache, it is made every time."""
    path = cache_folder() / f"{name}.json"
    with suppress(OSError, ValueError):
        return json.loads(path.read_bytes())
    text = json.dumps(make())
    with suppress(OSError):
        write_text(path, text)
    return json.loads(text)
