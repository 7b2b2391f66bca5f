"""The [presence] and [residency_index] sections."""

from typing import Self

from pydantic import Field, model_validator

from dagster_project.settings.section import Section


class PresenceSettings(Section):
    threshold: float = Field(0.5, gt=0, lt=1, description="Classed as over-covered above this probability.")
    floor: float = Field(
        0.01,
        ge=0,
        le=1,
        description="The least probability listed in `private/presence.parquet`; 0 lists everyone. "
        "It changes no figure.",
    )
    school_age: int = Field(6, ge=1, description="The age at which the second life stage begins.")
    adult_age: int = Field(
        18, description="Where the third begins. Anyone younger takes the signs of the family's adults."
    )
    settled_age: int = Field(30, description="The age at which the fourth life stage begins.")
    pension_age: int = Field(65, description="The age at which the fifth life stage begins.")
    recent_years: int = Field(5, ge=1, description="An immigrant is recent for this many years.")
    prior_years: float = Field(
        5, gt=0, description="The weight of the priors. At 5, each counts as 1 to 20 person-years of data."
    )
    max_attendance: float = Field(
        0.02,
        gt=0,
        le=1,
        description="The highest chance that a child long abroad is in school. Limits on other signs scale with it.",
    )
    max_return: float = Field(
        0.1, gt=0, le=1, description="An absentee's highest yearly chance of returning."
    )
    min_deregistration: float = Field(
        0.05, ge=0, lt=1, description="An absentee's lowest yearly chance of leaving the register."
    )
    keep_livelihood: float = Field(
        0.1,
        ge=0,
        le=0.5,
        description="The share of leavers whose wage, pension or benefit goes on as before, for a time.",
    )
    model_error: float = Field(
        0.1, ge=0, description="Added to the interval for the model itself: a relative standard error."
    )
    weak_model_error: float = Field(
        0.2, ge=0, description="Replaces `model_error` where a check of the fit fails."
    )
    sample_persons: int = Field(40_000, ge=1000, description="The model is fitted on at most this many.")
    max_iterations: int = Field(150, ge=1, description="A fit that needs more is unavailable.")
    tolerance: float = Field(
        0.005,
        gt=0,
        description="Converged when seven iterations move all years' total by less than this share.",
    )
    minimum_years: int = Field(3, ge=2, description="The fewest consecutive years that can be fitted.")
    minimum_deregistered: float = Field(
        20, ge=0, description="The fewest absentees whom the fit must see deregistered."
    )
    max_firm_share: float = Field(
        0.35,
        gt=0,
        le=1,
        description="A fit is refused if more of its long absent work or study in the country.",
    )

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if not self.school_age < self.adult_age < self.settled_age < self.pension_age:
            raise ValueError("school_age, adult_age, settled_age and pension_age must rise")
        return self


class SignWeights(Section):
    """What each sign of life adds. With the default damping and gain, 1 a year holds the index at 1."""

    employed: float = Field(2, ge=0, description="Employed, or has a sign of the kind `work`.")
    study: float = Field(2, ge=0, description="Has a sign of the kind `study`.")
    school: float = Field(2, ge=0, description="A child in school.")
    support: float = Field(
        2,
        ge=0,
        description="Has one of the kind `support`, such as seeking work.",
    )
    moved: float = Field(2, ge=0, description="Reported a move to a known address.")
    document: float = Field(2, ge=0, description="Collected a passport, an ID card or a driving licence.")
    attendance: float = Field(2, ge=0, description="Has a sign of the kind `attendance`.")
    income: float = Field(
        1,
        ge=0,
        description="Has a `pension`, or earns more than the guarantee pension.",
    )
    benefits: float = Field(1, ge=0, description="Gets tax-free benefits.")
    cross_border: float = Field(1, ge=0, description="Earns a wage in another Nordic country.")
    relative: float = Field(
        1, ge=0, description="Another adult in the family has a livelihood, or a child in it studies."
    )
    guarantee_only: float = Field(0.5, ge=0, description="Has only the guarantee pension.")
    interest: float = Field(0.5, ge=0, description="Has interest income.")


class ResidencyIndexSettings(Section):
    damping: float = Field(0.8, ge=0, lt=1, description="The share of last year's index that is kept.")
    gain: float = Field(0.2, gt=0, description="What the year's weighted signs are multiplied by.")
    threshold: float = Field(0.7, gt=0, le=1, description="Over-covered below this index.")
    weights: SignWeights = SignWeights()
