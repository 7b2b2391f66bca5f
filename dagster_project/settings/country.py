"""The [country] section."""

from pydantic import Field

from dagster_project import sweden
from dagster_project.settings.section import Section


class CountrySettings(Section):
    code: str = Field(
        sweden.CODE,
        pattern="^[A-Z]{2}$",
        description="The `birth_country` of natives, and their `citizenship`: two capital letters, as in ISO 3166.",
    )

    @property
    def is_sweden(self) -> bool:
        return self.code == sweden.CODE
