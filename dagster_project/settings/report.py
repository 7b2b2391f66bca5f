"""The [report] section."""

from typing import Literal

from pydantic import Field

from dagster_project.settings.section import Section


class ReportSettings(Section):
    language: Literal["en", "sv"] = Field(
        "en",
        description="Of the report and the workbook. The files in `tables/` are the same in every language.",
    )
    horizon: int = Field(
        10,
        ge=1,
        le=100,
        strict=True,
        description="The years after the base year that the report and the briefs look ahead.",
    )
