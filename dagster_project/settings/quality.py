"""The [quality] section: when a delivery draws a warning, and when a hole in it stops the run."""

from pydantic import Field

from dagster_project.settings.section import Section


class QualitySettings(Section):
    stock_jump: float = Field(
        0.05,
        ge=0,
        description="The share by which a register of nearly everyone may grow or shrink in a year.",
    )
    row_jump: float = Field(0.5, ge=0, description="The same for the other registers.")
    linkage_jump: float = Field(0.03, ge=0, description="How far a linkage rate may move in a year.")
    hole_share: float = Field(
        0.1,
        ge=0,
        description="The run stops where a group's unlinked double, and grow by this share of it beyond that.",
    )
    hit_rate_factor: float = Field(
        2, ge=1, description="The factor by which an indicator's hit rate may rise or fall in a year."
    )
    edge_years: int = Field(
        3, ge=0, description="Years at each end whose hit rates are not compared, as histories are cut there."
    )
    contradiction_share: float = Field(
        0.005, ge=0, description="The share of the registered who may have one kind of contradiction."
    )
    residual_share: float = Field(
        0.005, ge=0, description="The share of the registered that a year's events may leave unexplained."
    )
    month_drop: float = Field(
        0.5, ge=0, le=1, description="How far a month's events may fall below the mean of the year before."
    )
    standard_errors: float = Field(
        5, ge=0, description="A change draws a warning only if it is also this many standard errors."
    )
    minimum_persons: int = Field(
        20, ge=0, description="Fewer contradictions than this, or a smaller residual, draw no warning."
    )
