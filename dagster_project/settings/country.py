"""The [country] section."""

import pytz  # type: ignore[import-untyped]
from pydantic import Field, field_validator

from dagster_project import sweden
from dagster_project.schema.countries import COUNTRY_CODES, EUROPEAN, NON_EUROPEAN, WORLD_REGIONS
from dagster_project.settings.section import Section
from dagster_project.sweden.countries import BIRTH_COUNTRY_GROUPS


class CountrySettings(Section):
    code: str = Field(
        sweden.CODE,
        description="The `birth_country` of natives, and their `citizenship`: two capitals, as in ISO 3166.",
    )

    @field_validator("code")
    @classmethod
    def _is_a_country(cls, code: str) -> str:
        if code not in COUNTRY_CODES:
            raise ValueError("it is no country's two-letter code in ISO 3166, such as NO")
        return code

    @property
    def is_sweden(self) -> bool:
        return self.code == sweden.CODE

    @property
    def time_zone(self) -> str:
        """The first of its zones, where it has several."""
        return pytz.country_timezones.get(self.code, ["UTC"])[0]

    @property
    def birth_country_groups(self) -> dict[str, tuple[str, ...]]:
        return BIRTH_COUNTRY_GROUPS if self.is_sweden else WORLD_REGIONS

    @property
    def codes(self) -> dict[str, tuple[str, ...]]:
        """What `stg_rtb__population` tells apart. A citizenship is a country's code or a group's name."""
        region = next((codes for codes in WORLD_REGIONS.values() if self.code in codes), ())
        swedish = ("swedish", sweden.CODE)
        return {
            "own": swedish if self.is_sweden else (self.code,),
            "neighbours": tuple(code for code in region if code != self.code),
            "swedish": swedish,
            "european": ("european", *EUROPEAN),
            "non_european": ("non_european", *NON_EUROPEAN),
        }
