"""Households, and types of dwelling."""

from typing import Annotated

from pydantic import BeforeValidator, Field, field_validator

from dagster_project.settings.ages import ByAge
from dagster_project.settings.section import Section

_MOST_OCCUPANTS = 10


class HouseholdSettings(Section):
    headship: ByAge = Field(
        {
            "18-19": 0.10,
            "20-24": 0.41,
            "25-34": 0.54,
            "35-44": 0.56,
            "45-54": 0.58,
            "55-64": 0.61,
            "65-74": 0.63,
            "75-84": 0.70,
            "85+": 0.79,
        },
        description="Households a person, by age. Only the pattern counts, since the level is fitted.",
    )
    trend: bool = Field(True, description="Carry on the recent change in headship, fading.")
    reserve: float = Field(0.01, ge=0, le=0.5, description="Empty dwellings needed for each household.")

    @field_validator("headship")
    @classmethod
    def _are_shares(cls, headship: dict[str, float]) -> dict[str, float]:
        if not 0 < max(headship.values()) <= 1:
            raise ValueError("each is a share of at most 1, and not all may be 0")
        return headship


class DwellingType(Section):
    occupants: ByAge = Field(
        description='Persons in one new dwelling, by age: `{"19-24" = 0.8, "25-29" = 0.3}`.'
    )
    turnover: bool = Field(
        False, description="Occupants are replaced by others of the same ages, as students are."
    )
    newcomers: float | None = Field(
        None,
        ge=0,
        le=1,
        description="The share of them that the municipality gains. Default: estimated from past building.",
    )

    @field_validator("occupants")
    @classmethod
    def _fit_in_one(cls, occupants: dict[str, float]) -> dict[str, float]:
        if (persons := sum(occupants.values())) > _MOST_OCCUPANTS:
            raise ValueError(f"they add up to {persons:g}: give persons in one dwelling, not percent")
        return occupants


def _lived_in_by(*persons: float) -> DwellingType:
    ages = ("0-5", "6-15", "16-18", "19-24", "25-34", "35-44", "45-64", "65-79", "80+")
    return DwellingType(occupants=dict(zip(ages, persons, strict=True)))


# Judgement, all of them.
DWELLING_TYPES = {
    "house": _lived_in_by(0.60, 0.50, 0.08, 0.07, 0.60, 0.65, 0.38, 0.11, 0.01),
    "flat": _lived_in_by(0.15, 0.10, 0.03, 0.26, 0.60, 0.24, 0.25, 0.13, 0.04),
    "student": DwellingType(occupants={"19-24": 0.80, "25-29": 0.25, "30-34": 0.05}, turnover=True),
    "elderly": DwellingType(occupants={"65-79": 0.40, "80+": 0.70}, turnover=True),
}


def _over_defaults(given: object) -> object:
    if not isinstance(given, dict):
        return given
    types: dict[str, object] = dict(DWELLING_TYPES)
    names = [str(name).strip().casefold() for name in given]
    if "" in names or len(set(names)) < len(names):
        raise ValueError("each type needs a name of its own, whatever the case")
    for name, own in zip(names, given.values(), strict=True):
        is_change = name in DWELLING_TYPES and isinstance(own, dict)
        types[name] = DWELLING_TYPES[name].model_dump() | own if is_change else own
    return types


DwellingTypes = Annotated[dict[str, DwellingType], BeforeValidator(_over_defaults)]
