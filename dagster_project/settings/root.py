"""All sections together."""

from typing import Self

from pydantic import Field, PositiveFloat, ValidationInfo, field_validator, model_validator

from dagster_project.schema.declared import input_table
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.table import Table
from dagster_project.settings.alerts import ANY_TABLE, AlertSettings
from dagster_project.settings.country import CountrySettings
from dagster_project.settings.demographic_bias import DemographicBiasSettings
from dagster_project.settings.disclosure import DisclosureSettings
from dagster_project.settings.engine import EngineSettings
from dagster_project.settings.fetch import FetchSettings
from dagster_project.settings.input import InputSettings
from dagster_project.settings.overcoverage import OvercoverageSettings
from dagster_project.settings.population import PopulationSettings
from dagster_project.settings.presence import PresenceSettings, ResidencyIndexSettings
from dagster_project.settings.projection import ProjectionSettings
from dagster_project.settings.quality import QualitySettings
from dagster_project.settings.report import ReportSettings
from dagster_project.settings.schedule import ScheduleSettings
from dagster_project.settings.section import Section
from dagster_project.settings.signs import Signs
from dagster_project.settings.survey import SurveySettings
from dagster_project.settings.undercoverage import UndercoverageSettings
from dagster_project.settings.wrong_address import WrongAddressSettings


class Settings(Section):
    country: CountrySettings = CountrySettings()
    input: InputSettings = Field(InputSettings(), validate_default=True)
    population: PopulationSettings = PopulationSettings()
    signs: Signs = Field({}, description="Makes the delivery's table NAME a sign of life.")
    overcoverage: OvercoverageSettings = OvercoverageSettings()
    residency_index: ResidencyIndexSettings = ResidencyIndexSettings()
    presence: PresenceSettings = PresenceSettings()
    undercoverage: UndercoverageSettings = UndercoverageSettings()
    wrong_address: WrongAddressSettings = WrongAddressSettings()
    demographic_bias: DemographicBiasSettings = Field(DemographicBiasSettings(), validate_default=True)
    survey: SurveySettings = SurveySettings()
    projection: ProjectionSettings = ProjectionSettings()
    disclosure: DisclosureSettings = DisclosureSettings()
    quality: QualitySettings = QualitySettings()
    report: ReportSettings = ReportSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    alerts: AlertSettings = AlertSettings()
    fetch: FetchSettings = FetchSettings()
    engine: EngineSettings = EngineSettings()
    price_base_amounts: dict[int, PositiveFloat] = Field(
        {}, description="In SEK by year, beside or in place of Sweden's for 2000-2026: `2027 = 60000`."
    )

    @property
    def tables(self) -> dict[str, Table]:
        """The input tables: the built-in ones, and then the declared."""
        return TABLES | {name: input_table(name) for name in self.signs}

    @model_validator(mode="after")
    def _names_known_tables(self) -> Self:
        self.input.require_known(self.tables)
        self.overcoverage.require_valid_rules(self.signs)
        if unknown := sorted(self.alerts.overdue_days.keys() - {ANY_TABLE, *self.tables}):
            raise ValueError(f"alerts: overdue_days names {unknown[0]}, which is not an input table")
        return self

    @field_validator("input")
    @classmethod
    def _heby_is_in_sweden(cls, given: InputSettings, info: ValidationInfo) -> InputSettings:
        """Another country may have both its codes."""
        if (
            info.data.get("country", CountrySettings()).is_sweden
            or "changed_regions" in given.model_fields_set
        ):
            return given
        return given.model_copy(update={"changed_regions": {}})

    @field_validator("demographic_bias")
    @classmethod
    def _study_is_within_the_population(
        cls, study: DemographicBiasSettings, info: ValidationInfo
    ) -> DemographicBiasSettings:
        """Otherwise the age groups would be named after ages that they do not hold."""
        extract = info.data.get("population", PopulationSettings()).extract
        youngest, oldest = max(study.youngest, extract.youngest), min(study.oldest, extract.oldest)
        if youngest > oldest:  # nobody is studied, and the results say so
            return study
        return study.model_copy(update={"youngest": youngest, "oldest": oldest})
