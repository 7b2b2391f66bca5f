"""The [overcoverage] section."""

from collections.abc import Collection
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from dagster_project.settings.section import Section, Year

Method = Literal["best", "weights", "regression", "residency_index", "presence", "audited"]
Weight = Annotated[float, Field(ge=0)]

LAST_OF_2015, LAST_OF_2018, PASSPORT, LICENCE = 27, 33, 34, 35


class RuleSettings(Section):
    """The thresholds and Readings inside the indicators."""

    neighbours: Literal["spell", "year"] = Field(
        "spell", description="Whether `before` and `after` surround the whole inactive spell or the one year."
    )
    credits: float = Field(10, description="Indicator 2: more credits than this.")
    years_registered: int = Field(6, ge=1, description="Indicator 4: at least this many years registered.")
    years_with_events: int = Field(3, ge=1, description="Indicator 4: with an event in at least this many.")
    late_immigration_age: int = Field(60, ge=0, description="Indicator 8: immigrated above this age.")
    interest_base_amounts: float = Field(2, ge=0, description="Indicator 10: interest of at least this.")
    relative_base_amounts: float = Field(1, ge=0, description="Indicator 11: a relative earns above this.")
    income: Literal["disposable_income", "earned_income"] = Field(
        "disposable_income", description="The income that indicators 11, 12 and 21 read."
    )
    both_family_incomes: bool = Field(True, description="Indicator 12 also hits when 11 does.")
    ground_lapses_after: int | None = Field(
        None, ge=0, description="Indicators 15 and 24: years from immigration until the ground lapses."
    )
    zero_assessment_age: int = Field(25, ge=0, description="Indicator 29: older than this.")
    permit_expired: Literal["any_earlier_year", "previous_year"] = Field(
        "any_earlier_year", description="Indicator 30: `previous_year` follows the source's appendix."
    )
    school_offset: int = Field(0, ge=-1, le=1, description="Indicator 31: read `school` this many years on.")
    document_years: int = Field(1, ge=1, description="Indicators 34 and 35: years that a renewal counts.")


class RegressionSettings(Section):
    left_out: list[int] = Field([2, 13, 14], description="Indicators kept out of the regression.")
    verdict: Literal["probability", "coefficients"] = Field(
        "probability", description="`coefficients`: over-covered when the hits' coefficients sum above 0."
    )
    threshold: float = Field(0.5, gt=0, lt=1, description="Over-covered above this fitted probability.")
    death: Literal["absent", "resident", "unknown"] = Field(
        "absent", description="The status of a control whose next trace is their death."
    )


class OwnIndicator(Section):
    number: int = Field(gt=LAST_OF_2018, le=9999, description="Its number in the results.")
    name: str = Field(min_length=1, description="What it is called there.")
    points_to: Literal["resident", "absent"] = Field(description="What a hit suggests.")
    weight: Weight = Field(description="Its weight.")
    when: str = Field(description="The rule, such as `now.age > 90 and not after.active`.")


class OvercoverageSettings(Section):
    model: Literal["2018", "2015"] = Field(
        "2018", description="The 2015 model has indicators 1-27 and no guarantee-pension exception."
    )
    method: Method = Field(
        "best",
        description="The estimate on the first page, in the totals and in a corrected base. `best` takes for each "
        "year `audited`, else `presence`, else SCB's `weights`.",
    )
    control_year: Year | Annotated[list[Year], Field(min_length=1)] | None = Field(
        None, description="A year, or a list of years to pool. Default: last year − `follow_up_years`."
    )
    follow_up_years: int = Field(6, ge=1, description="How long the control group is followed.")
    weights: dict[int, Weight] = Field({}, description="Other weights, by indicator: `{ 13 = 2 }`.")
    ties: Literal["resident", "absent"] = Field(
        "resident", description="The verdict when both sides weigh the same and there is a hit."
    )
    strong_weight: Weight = Field(3, description="The least weight that the diagnostics call strong.")
    provisional_years: int = Field(2, ge=0, description="The last years that are marked provisional.")
    protected_are_active: bool = Field(True, description="Protected persons are never suspected.")
    sufficient_means_is_trace: bool = Field(True, description="Turning this off lets indicator 9 hit.")
    minors_inherit: bool = Field(
        False, description="A minor is over-covered when the family's adults all are."
    )
    adult_age: int = Field(18, ge=1, description="The age at which a minor becomes an adult.")
    passports: bool = Field(False, description="Use indicator 34, a renewed passport or ID card.")
    driving_licences: bool = Field(False, description="Use indicator 35, a renewed driving licence.")
    age_groups: list[Annotated[int, Field(gt=0)]] = Field(
        [18, 25, 35, 45, 55, 65, 75],
        min_length=1,
        description="Where each age group of the breakdown starts.",
    )
    rules: RuleSettings = RuleSettings()
    regression: RegressionSettings = RegressionSettings()
    indicators: list[OwnIndicator] = Field([], description="Indicators of your own.")

    @property
    def built_in_numbers(self) -> list[int]:
        last = LAST_OF_2015 if self.model == "2015" else LAST_OF_2018
        return [*range(1, last + 1), *[PASSPORT] * self.passports, *[LICENCE] * self.driving_licences]

    @property
    def declared_tables(self) -> list[str]:
        """Those that the user's indicators read."""
        from dagster_project.settings.conditions import tables_read  # which loads numpy

        return sorted({table for indicator in self.indicators for table in tables_read(indicator.when)})

    def require_valid_rules(self, declared: Collection[str]) -> None:
        for place, indicator in enumerate(self.indicators, 1):
            from dagster_project.settings.conditions import require_valid

            try:
                require_valid(indicator.when, declared)
            except ValueError as error:
                raise ValueError(f"overcoverage.indicators[{place}].when: {error}") from None

    @field_validator("model", mode="before")
    @classmethod
    def _year_as_text(cls, model: object) -> object:
        return str(model) if isinstance(model, int) else model

    @model_validator(mode="after")
    def _numbers_are_known(self) -> Self:
        own = [indicator.number for indicator in self.indicators]
        in_use = self.built_in_numbers + own
        if taken := sorted({number for number in own if in_use.count(number) > 1}):
            raise ValueError(f"indicators: number {taken[0]} is already in use")
        known = {*range(1, LICENCE + 1), *own}
        for key, numbers in (("weights", self.weights), ("regression.left_out", self.regression.left_out)):
            if unknown := sorted(set(numbers) - known):
                raise ValueError(f"{key}: there is no indicator {unknown[0]}")
        return self
