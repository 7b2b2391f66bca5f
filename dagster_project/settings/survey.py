"""The [survey] section."""

from pydantic import Field, PositiveFloat

from dagster_project.settings.section import Section, Year


class Oversampling(Section):
    """How many times more often than other persons a stratum is drawn. Default: by its expected errors."""

    overcovered: PositiveFloat | None = Field(
        None, description="Those over-covered by fixed weights, or with a probability from 0.3."
    )
    wrong_address: PositiveFloat | None = Field(None, description="Those in a widest wrong-address submodel.")
    suspected: PositiveFloat | None = Field(
        None, description="The other suspects, and those with a probability from 0.03."
    )
    foreign_born: PositiveFloat | None = Field(
        None, description="The other foreign-born, and those with a probability from 0.01."
    )


class SurveySettings(Section):
    year: Year | None = Field(
        None,
        description="The year to draw from. Default: of the last two, that with more wrong-address components.",
    )
    sample_size: int = Field(15_000, ge=1, description="Persons to draw, as in SCB's evaluation of 2014.")
    precision: float | None = Field(
        None,
        ge=0.01,
        lt=1,
        description="Instead of `sample_size`, draw enough to estimate over-coverage within this share, such as 0.2.",
    )
    expected_response: float = Field(
        0.6,
        ge=0.05,
        le=1,
        description="The share expected to answer. For planning, and for simulated answers.",
    )
    expected_relative_response: float = Field(
        0.5,
        ge=0.15,
        le=1,
        description="How often those who live elsewhere are expected to answer, relative to others.",
    )
    least_per_stratum: int = Field(
        30, ge=1, description="Drawn from each stratum, even past the sample size."
    )
    seed: int = Field(1, ge=0, description="The same seed, year and strata give the same sample.")
    lowest_relative_response: float = Field(
        0.25,
        gt=0,
        le=1,
        description="The upper bound assumes that those with an error answer this often, relative to others.",
    )
    carry_years: int = Field(2, ge=0, description="How many years before and after it a survey is carried.")
    drift: float = Field(
        0.04, ge=0, description="Added to a carried interval for each year: a relative standard error."
    )
    oversampling: Oversampling = Oversampling()
