"""The [wrong_address] section."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from dagster_project.settings.section import Section


def _compiles(pattern: str) -> str:
    try:
        re.compile(pattern)
    except re.error as error:
        raise ValueError(f"not a regular expression: {error}") from None
    return pattern


Pattern = Annotated[str, Field(min_length=1), AfterValidator(_compiles)]
Limits = Annotated[list[Annotated[float, Field(ge=0)]], Field(min_length=1)]


class WrongAddressSettings(Section):
    student_km: Limits = Field(
        [36, 100], description="Students further than each of these from their studies."
    )
    members_without_relative: int = Field(
        3, ge=1, description="A large household has at least this many members without a close relative."
    )
    household_sizes: Limits = Field(
        [7, 10], description="Households larger than each of these. `[6, 10]` reads the source as 7 or more."
    )
    commute_km: Limits = Field(
        [600, 700, 800, 900, 1000], description="Workplaces further than each of these."
    )
    area_per_person_m2: Limits = Field([10, 7.5, 5], description="Dwellings with less than each of these.")
    earth_radius_km: float = Field(6371, gt=0, description="For great-circle distances.")
    unchanged_patterns: list[Pattern] = Field(
        [
            r"\b(ingen|inga|ej|inte|utan(?! känd)|no|not)\b",
            r"oförändr|avskriv|avskrev|avslag|avslås|unchanged",
        ],
        description="An impulse's `action` that matches one of these changed no address. Tried first.",
    )
    changed_patterns: list[Pattern] = Field(
        [
            r"(adress|folkbokf).*(ändr|rätta|rättelse)|(ändr|rätta|rättelse).*(adress|folkbokf)",
            r"\b(ny|annan|rätt) adress|omregistr|omskriv|flytt\w* (är |har )?registrer|registrerad flytt",
            r"address.*(chang|correct)ed|(chang|correct)ed.*address|new address",
        ],
        description="One that matches one of these did. Case is ignored; other text counts as no change.",
    )
    documents: bool = Field(False, description="Add persons who keep collecting documents elsewhere.")
    document_years: int = Field(10, ge=1, le=50, description="The years of documents that are looked at.")
    document_visits: int = Field(2, ge=1, description="The least number of collections, all in one place.")
    local_students: bool = Field(False, description="Add students who study where they live. Experimental.")
