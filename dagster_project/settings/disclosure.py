"""The [disclosure] section."""

from pydantic import Field

from dagster_project.settings.section import Section


class DisclosureSettings(Section):
    minimum: int = Field(5, ge=0, description="Smaller counts of persons are suppressed; 0 turns it off.")
    public_aggregates: bool = Field(
        True,
        description="The delivered regional tables are public. If not, the projection gets cell key noise.",
    )
    heed_earlier_releases: bool = Field(
        False,
        description="Count every release as exported, where releases are read in the folder itself.",
    )
