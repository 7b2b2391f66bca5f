"""The [population] section: whom a delivery holds, where that is not everyone registered."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from dagster_project.schema.delivery import Extract
from dagster_project.settings.section import Section

Age = Annotated[int, Field(ge=0, le=130)]


class PopulationSettings(Section):
    youngest: Age = Field(0, description="The lowest age in an extract: the year less the birth year.")
    oldest: Age | None = Field(None, description="The highest. Default: no limit.")
    foreign_born_only: bool = Field(
        False, description="The extract holds nobody who was born in the country."
    )

    @property
    def extract(self) -> Extract:
        return Extract(**self.model_dump(exclude_none=True))

    @model_validator(mode="after")
    def _ages_are_in_order(self) -> Self:
        if self.oldest is not None and self.youngest > self.oldest:
            raise ValueError("youngest is above oldest")
        return self
