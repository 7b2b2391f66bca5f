"""The [signs.NAME] sections: an office's own registers, declared as signs of life."""

import re
import unicodedata
from typing import Annotated

from pydantic import AfterValidator, Field

from dagster_project.schema.delivery import EVERYONE
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.signs import Kind
from dagster_project.settings.alerts import ANY_TABLE
from dagster_project.settings.section import Section

_LONGEST = 40  # it is part of paths, which Windows limits
# These stand where a table's name can, or stg_NAME exists, or Windows allows no such folder.
_RESERVED = re.compile(
    rf"{EVERYONE}|{ANY_TABLE}|core|delivery|price_base_amounts|apartments|truth(_.*)?|con|prn|aux|nul|(com|lpt)\d"
)
PLAIN_LETTERS = str.maketrans({"æ": "ae", "ø": "o", "ð": "d", "þ": "th", "đ": "d", "ł": "l"})


class SignSettings(Section):
    kind: Kind = Field(description="What a row of the table means.")


def usable_name(written: str) -> str:
    """The nearest name that SQL, dbt, Dagster and any file system all take, and that nothing else has."""
    letters = unicodedata.normalize("NFKD", written.casefold().translate(PLAIN_LETTERS))
    name = "_".join(re.findall("[a-z0-9]+", re.sub("[\u0300-\u036f]", "", letters)))
    if not name[:1].isalpha() or name in TABLES or _RESERVED.fullmatch(name):
        name = f"own_{name or 'register'}"
    return name[:_LONGEST].rstrip("_")


def _squeezed(name: str) -> str:
    return name.replace("_", "")


def _with_usable_names(signs: dict[str, SignSettings]) -> dict[str, SignSettings]:
    for name in signs:
        if name in TABLES or _RESERVED.fullmatch(name):
            raise ValueError(
                f"the name '{name}' is taken: write [signs.{usable_name(name)}], and rename the table's files "
                "or map them under [[input.files]]"
            )
        if name != usable_name(name):
            raise ValueError(
                f"{name!r} cannot be a table's name, which starts with a letter and has at most {_LONGEST} of "
                f"a-z, 0-9 and single underscores: write [signs.{usable_name(name)}]"
            )
        if alike := [other for other in signs if other != name and _squeezed(other) == _squeezed(name)]:
            raise ValueError(f"the files of '{name}' and '{alike[0]}' could not be told apart: rename one")
    return dict(sorted(signs.items()))  # their order in the file changes nothing


Signs = Annotated[dict[str, SignSettings], AfterValidator(_with_usable_names)]
