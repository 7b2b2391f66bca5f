"""Find, read and validate the settings file."""

import re
import tomllib
import zipfile
import zlib
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from dagster_project.errors import RefusedError, UsageError
from dagster_project.settings.root import Settings
from dagster_project.support.encoding import decode
from dagster_project.support.zipped import file_in

FILE_NAME = "folkbok.toml"
_MAX_BYTES = 10_000_000


def load_settings(config: Path | None = None, delivery: Path | None = None) -> Settings:
    """Read `config`, else the delivery's folkbok.toml, else give the defaults."""
    file = config or (_in_delivery(delivery) if delivery else None)
    if file is None:
        return Settings()
    # The paths in an archive's settings start from where the archive lies.
    folder = file.parent if isinstance(file, Path) else Path(file.root.filename or "").parent
    return settings_from(_parse(file), str(file), folder)


def settings_from(values: Mapping[str, Any], origin: str, folder: Path) -> Settings:
    """Validate what is shaped like the TOML file. A relative path starts from `folder`."""
    try:
        return Settings.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        problems = dict.fromkeys(map(_problem, error.errors()))
        raise UsageError(f"{origin}: {'; '.join(problems)}") from None


def _in_delivery(delivery: Path) -> Path | zipfile.Path | None:
    """The settings file, also as Notepad names it: to pass it over would silently give the defaults."""
    if delivery.is_file() and delivery.suffix.lower() != ".zip":
        raise UsageError(f"{delivery}: a delivery must be a folder or a zip archive")
    places = (file_in(delivery, name) for name in (FILE_NAME, f"{FILE_NAME}.txt"))
    return next((place for place in places if place.exists()), None)


def _parse(config: Path | zipfile.Path) -> dict[str, Any]:
    try:
        with config.open("rb") as file:
            content = file.read(_MAX_BYTES + 1)
        if len(content) > _MAX_BYTES:
            raise UsageError(f"{config}: it is too large to be a settings file")
        text = decode(content)
    except OSError as error:
        raise UsageError(f"{config}: {error.strerror}") from None
    except (zipfile.BadZipFile, zlib.error, RuntimeError):
        raise RefusedError(f"{config}: the archive is damaged or has a password: unpack it") from None
    except UnicodeError:
        raise UsageError(f"{config}: it is not text in one known encoding: save it as UTF-8") from None
    text = re.sub(r"\r\n?", "\n", text).replace("\u00a0", " ").replace("\ufeff", "").rstrip("\x1a")
    try:
        parsed = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        line = re.search(r"at line (\d+)", str(error))
        hint = _hint(text.split("\n")[int(line[1]) - 1 if line else -1])
        raise UsageError(f"{config}: {error}{hint}") from None
    except RecursionError:
        raise UsageError(f"{config}: it is nested too deeply to be a settings file") from None
    _refuse_escaped_paths(config, parsed)
    return parsed


_PATH_HINT = "write a Windows path with forward slashes, or in 'single quotes'"
_HINTS = {
    "[“”„‘’]": 'use straight quotes ("), not the curly ones of a word processor',
    r'"[^"]*\\': _PATH_HINT,
    r"=\s*-?\d+,\d+\s*(#|$)": "write decimals with a point",
    r"=\s*(True|False|TRUE|FALSE)\b": "write true and false in lower case",
    r"=\s*[–−]\d": "write a minus as a hyphen",
    r"=\s*(?!true\b|false\b)[^\W\d]": 'put text in "quotes"',
}


def _hint(line: str) -> str:
    return next((f": {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, line)), "")


def _refuse_escaped_paths(config: Path | zipfile.Path, value: Any, key: str = "") -> None:
    r"""In double quotes, data\new.csv is valid TOML for a name with a line break in it."""
    if isinstance(value, dict):
        for name, each in value.items():
            _refuse_escaped_paths(config, each, name)
    elif isinstance(value, list):
        for each in value:
            _refuse_escaped_paths(config, each, key)
    elif isinstance(value, str) and re.search(r"[\b\f]|\S[\t\r\n]\S*\.\w+$|^\w:[\t\r\n]", value):
        raise UsageError(
            f"{config}: {key} holds a backslash that is read as a control character: {_PATH_HINT}"
        )


def _problem(error: Any) -> str:
    # Pydantic's location also names the alternative of a union that it tried.
    place = [
        part
        for part in error["loc"]
        if not re.search(r"\[|^(str|int|float|bool|constrained-\w+)$", str(part))
    ]
    name = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    if error["type"] != "extra_forbidden":
        message = error["msg"].removeprefix("Value error, ")
        return f"{name}: {message}" if name else message
    known = _keys(Settings)
    wrong = ".".join(part for part in place if isinstance(part, str)).lower().replace("-", "_")
    section, _, key = wrong.rpartition(".")
    beside = {each.rpartition(".")[2]: each for each in known if each.rpartition(".")[0] == section}
    close = [beside[each] for each in get_close_matches(key, beside, n=1)]
    elsewhere = [each for each in known if each.endswith(f".{key}")]
    meant = close if key in beside else elsewhere or close
    return f"{name}: unknown key" + (f" (did you mean {' or '.join(meant)}?)" if meant else "")


def _keys(kind: Any, prefix: str = "") -> list[str]:
    """Every key under a section, with its dotted path."""
    if not (isinstance(kind, type) and issubclass(kind, BaseModel)):
        return [key for inner in get_args(kind) for key in _keys(inner, prefix)]
    return [
        key
        for name, field in kind.model_fields.items()
        for key in (prefix + name, *_keys(field.annotation, f"{prefix}{name}."))
    ]
