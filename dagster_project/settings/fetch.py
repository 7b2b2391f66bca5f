"""The [fetch] section."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from dagster_project.settings.section import Section, Year

TableId = Annotated[str, Field(pattern=r"^[\w-]+$")]
TableIds = Annotated[list[TableId], Field(min_length=1)]


class FetchTables(Section):
    """The API's table ids. A year comes from the last table in its list that has it."""

    population: TableIds = Field(["TAB638", "TAB5557"], description="Population by region, age and sex.")
    births: TableIds = Field(["TAB1264", "TAB6401"], description="Births by region, mother's age and sex.")
    deaths: TableIds = Field(["TAB959", "TAB6756"], description="Deaths by region, age at year end and sex.")
    moves: TableIds = Field(
        ["TAB4693", "TAB6657"], description="Moves within and across counties, immigration and emigration."
    )
    projection: TableIds = Field(
        ["TAB5958"], description="The national projection's population, deaths, immigration and emigration."
    )
    projected_births: TableIds = Field(
        ["TAB5959"], description="The same projection's births by the mother's age."
    )
    dwellings: list[TableId] = Field(
        ["TAB2538"], description="Completed dwellings by region and type of house. `[]` leaves them out."
    )


class FetchSettings(Section):
    base_url: str = Field(
        "https://statistikdatabasen.scb.se/api/v2",
        pattern=r"^https?://[^\s/?#@]+(/[^\s?#]*)?$",
        description="The address of PxWeb API v2.",
    )
    first_year: Year = Field(2010, description="The first observed year.")
    last_year: Year | None = Field(
        None, description="The last observed year. Default: the last that all the tables have."
    )
    max_cells: int = Field(
        150_000, ge=1, description="The most cells in a request. A lower limit stated by the server wins."
    )
    timeout_seconds: float = Field(120, gt=0, le=3600, description="How long to wait for an answer.")
    attempts: int = Field(8, ge=1, le=100, description="Tries for a request that is throttled or fails.")
    retry_seconds: float = Field(
        2, ge=0, description="The first wait between tries, doubled each time, where the server names none."
    )
    max_wait_seconds: float = Field(
        300, ge=0, le=86_400, description="The longest wait. If the server asks for more, fetching stops."
    )
    tables: FetchTables = FetchTables()

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.last_year is not None and self.last_year <= self.first_year:
            raise ValueError("last_year must come after first_year")
        return self
