"""The [report] section."""

from typing import Literal

from pydantic import Field

from dagster_project.settings.section import Section

Language = Literal["en", "sv"]


class ReportSettings(Section):
    language: Language = Field(
        "en",
        description="Of the report, the workbook and the briefs. The files in `tables/` are always in English.",
    )
    horizon: int = Field(
        10,
        ge=1,
        le=100,
        strict=True,
        description="The years after the base year that the report and the briefs look ahead.",
    )
