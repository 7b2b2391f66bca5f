"""The [demographic_bias] section."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from dagster_project.settings.overcoverage import Weight
from dagster_project.settings.population import Age
from dagster_project.settings.section import Section, Year

Income = Literal[
    "earned_income",
    "study_support",
    "social_assistance",
    "introduction_benefit",
    "tax_free_benefits",
    "work_income",
    "service_income",
    "guarantee_pension",
    "interest_income",
    "disposable_income",
]

INDICATORS = 18


class DemographicBiasSettings(Section):
    year: Year | None = Field(
        None, description="The year of the predictors, composition and parsimony. Default: last year − 1."
    )
    youngest: Age = Field(18, description="The lowest age studied, within those of `[population]`.")
    oldest: Age = Field(75, description="The highest.")
    youngest_mother: Age = Field(18, description="The lowest age of the fertility rates.")
    oldest_mother: Age = Field(49, description="The highest.")
    income: list[Income] = Field(
        ["earned_income", "study_support", "social_assistance", "introduction_benefit", "tax_free_benefits"],
        min_length=1,
        description="The columns of `iot` that sum to personal income. The first must be delivered.",
    )
    household: Literal["family", "household"] = Field(
        "family", description="Whose incomes sum to household income. `household` needs that table."
    )
    household_income_is_trace: bool = Field(
        True, description="For the two trace measures. Turning this off lets indicator 6 hit."
    )
    unknown_address_is_move: bool = Field(True, description="A move to an unknown address counts as a move.")
    leavers: bool = Field(
        True, description="Include those who died or emigrated in the year. Death rates need them."
    )
    leavers_look_back: bool = Field(
        True, description="A leaver with no `iot` or `stativ` row takes last year's income or ground."
    )
    exposure: Literal["half_years", "whole_year"] = Field(
        "half_years", description="Half a year for each year end registered, or a whole year for everyone."
    )
    remove_events: Literal["income_measures", "all_measures", "no_measure"] = Field(
        "income_measures",
        description="Which measures also remove the over-covered's births and deaths. `presence` does, "
        "unless none does.",
    )
    mortality_ages: list[Age] = Field(
        [40, 60], description="Where each age group of the mortality ratios starts, after the first."
    )
    pooled_years: int = Field(
        10,
        ge=1,
        description="The life tables and fertility by origin pool at most so many of the latest years.",
    )
    weights: dict[Annotated[int, Field(ge=1, le=INDICATORS)], Weight] = Field(
        {}, description="Other weights, by longitudinal indicator: `{ 7 = 2 }`."
    )
    ties: Literal["absent", "resident"] = Field(
        "absent", description="The verdict when both sides weigh the same and there is a hit."
    )
    late_immigration_age: Age = Field(60, description="Indicator 4: immigrated above this age.")
    household_base_amounts: float = Field(1, ge=0, description="Indicator 6: household income above this.")
    country_groups: dict[Annotated[str, Field(min_length=1)], list[str]] | None = Field(
        None,
        description='Groups of birth countries: `{ Nordic = ["DK", "FI"] }`. A country in none stands alone. '
        "Default: regions of the world.",
    )
    age_groups: list[Age] = Field(
        [26, 31, 36, 41, 51, 61],
        description="Where each age group of the predictors starts, after the first.",
    )
    reference_age: Age = Field(36, description="The age group that holds this age is the reference.")
    stay_groups: list[Annotated[int, Field(ge=2)]] = Field(
        [2, 4, 6, 11, 21],
        min_length=1,
        description="Where each group of years since immigration starts, after 1. The last is the reference.",
    )
    births_with_mother: float = Field(
        0.95, ge=0, le=1, description="Warn of a year in which a smaller share of births has a `mother_id`."
    )

    @property
    def income_sum(self) -> str:
        """Personal income as SQL."""
        return " + ".join(self.income)

    @field_validator("income", "age_groups", "stay_groups", "mortality_ages")
    @classmethod
    def _no_repeats(cls, values: list[object]) -> list[object]:
        if len(set(values)) < len(values):
            raise ValueError("a value is listed twice")
        return values

    @field_validator("country_groups")
    @classmethod
    def _one_group_a_country(cls, groups: dict[str, list[str]] | None) -> dict[str, list[str]] | None:
        codes = [code.upper() for members in (groups or {}).values() for code in members]
        if twice := sorted({code for code in codes if codes.count(code) > 1}):
            raise ValueError(f"{twice[0]} is listed twice")
        return groups

    @model_validator(mode="after")
    def _ages_are_in_order(self) -> Self:
        for low, high in (("youngest", "oldest"), ("youngest_mother", "oldest_mother")):
            if getattr(self, low) > getattr(self, high):
                raise ValueError(f"{low} is above {high}")
        return self
