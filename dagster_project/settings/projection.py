"""The [projection] section."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from dagster_project.settings.ages import age_name, age_span
from dagster_project.settings.housing import DWELLING_TYPES, DwellingTypes, HouseholdSettings
from dagster_project.settings.needs import Needs
from dagster_project.settings.section import Section, SettingsPath, Year

Window = Annotated[int, Field(ge=1, le=200)]
Factor = Annotated[float, Field(ge=0, le=100)]
Share = Annotated[float, Field(ge=0, le=1)]
InMethod = Literal["KM", "TA", "RI", "IR"]
ImmigrationMethod = Literal["KM", "TA", "ARI", "S"]
MortalityMethod = Literal["national", "regional"]
MAIN = "main"  # the projection that scenarios are compared with
WITHOUT_PLAN = "without the building plan"  # the scenario that a plan brings with it
WITHOUT_ADJUSTMENTS = "without the adjustments"  # and the one that adjustments bring


class AssumptionSet(Section):
    """One row of an assumptions table, or one candidate of the back-test."""

    fertility_years: Window = Field(6, description="Window for the level of fertility.")
    mortality_method: MortalityMethod = Field("national", description="Which age groups get an SMR.")
    mortality_years: Window = Field(10, description="Window for mortality.")
    in_method: InMethod = Field("RI", description="Method for the totals of moves in.")
    in_same_county_years: Window = Field(6, description="Window for moves in from the same county.")
    in_same_county_profile_years: Window = Field(6, description="Window for their sex and age.")
    in_other_county_years: Window = Field(6, description="Window for moves in from other counties.")
    in_other_county_profile_years: Window = Field(6, description="Window for their sex and age.")
    out_same_county_years: Window = Field(6, description="Window for the risk of moving in the county.")
    out_other_county_years: Window = Field(6, description="Window for the risk of leaving the county.")
    immigration_method: ImmigrationMethod = Field("ARI", description="Method for the total of immigration.")
    immigration_years: Window = Field(6, description="Window for immigration.")
    immigration_profile_years: Window = Field(6, description="Window for its sex and age.")
    emigration_years: Window = Field(6, description="Window for the risk of emigrating.")


class AutoSettings(Section):
    half_life: float = Field(2.5, ge=0.1, description="A year this much older counts half as much.")
    prior_moves: float = Field(
        15, gt=0, description="With this many moves, a region's own rate and its prior weigh the same."
    )
    prior_births: float = Field(100, gt=0, description="The same for its births.")
    prior_deaths: float = Field(200, gt=0, description="The same for its deaths.")
    age_bandwidth: float = Field(
        6, gt=0, description="Years of age over which departures from the parent are smoothed."
    )
    prior_size: float = Field(
        100_000, gt=0, description="One year's net migration counts half in a region of this many persons."
    )
    fade: float = Field(
        0.6, ge=0, lt=1, description="The share of the last year's deviation that is left a year later."
    )
    immigration_reversion: Share = Field(
        0.5, description="How far shares of immigration move toward shares of population and emigration."
    )
    onward_share: Share = Field(0.5, description="The share of additional immigrants who move on at once.")
    size_elasticity: Share = Field(0.5, description="How far arrivals grow with the region's own size.")
    replacement: Share = Field(0.3, description="How far arrivals make up for an age group that shrinks.")
    swing_years: float = Field(
        3, gt=0, description="A swing in net migration lasts this many years, which count as one."
    )
    surplus_women: float = Field(
        2,
        ge=0,
        le=5,
        description="Fertility at an age falls with this power of the region's surplus of women.",
    )
    fertility_drift: Share = Field(
        0.02, description="How far a region's relative fertility drifts in a year."
    )
    persons_per_dwelling: float = Field(
        0.8,
        ge=0,
        le=10,
        description="Net moves in for each further dwelling: the prior, which the data updates.",
    )


class BacktestSettings(Section):
    base_years: Window = Field(10, description="Back-tests start from at most this many of the latest years.")
    horizon: Window = Field(5, description="Candidates are compared 1 to this many years ahead.")
    windows: tuple[Window, ...] = Field(
        (1, 2, 3, 4, 6, 9), description="Each window makes a candidate with each pair of `methods`."
    )
    methods: tuple[tuple[InMethod, ImmigrationMethod], ...] = Field(
        (("RI", "ARI"), ("IR", "ARI"), ("KM", "KM"), ("RI", "S"), ("TA", "TA")),
        description="Pairs of a method for moves in and one for immigration.",
    )
    candidates: tuple[AssumptionSet, ...] = Field((), description="Further candidates.")
    scb_choices: bool | None = Field(
        None,
        description="Also try every set that SCB chose in 2020. Default: unless `windows` or `methods` is changed.",
    )
    barred: dict[str, tuple[Literal[InMethod, ImmigrationMethod, MortalityMethod], ...]] = Field(
        {}, description='Methods that a region may not get, by region code: `{"13" = ["TA"]}`.'
    )

    @property
    def tries_scb_choices(self) -> bool:
        plain = all(
            getattr(self, name) == type(self).model_fields[name].default for name in ("windows", "methods")
        )
        return plain if self.scb_choices is None else self.scb_choices

    @model_validator(mode="after")
    def _has_candidates(self) -> Self:
        if not (self.candidates or self.scb_choices or (self.windows and self.methods)):
            raise ValueError("there are no candidates")
        return self


Component = Literal[
    "births",
    "deaths",
    "immigration",
    "emigration",
    "in_moves",
    "in_same_county",
    "in_other_county",
    "out_moves",
    "out_same_county",
    "out_other_county",
]


class _Period(Section):
    first_year: Year | None = Field(None, description="Default: the first projected year.")
    last_year: Year | None = Field(None, description="Default: the end year.")

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        if self.first_year and self.last_year and self.first_year > self.last_year:
            raise ValueError("first_year is after last_year")
        return self


class Adjustment(_Period):
    component: Literal[Component, "net_moves", "population"] = Field(
        description="What is changed. `in_moves` and `out_moves` are both domestic flows, `net_moves` is all moves "
        "in less all moves out, and `population` is a preliminary count, by default for one year."
    )
    tfr: float | None = Field(None, ge=0, le=10, description="For births: the total fertility rate.")
    factor: Factor | None = Field(None, description="Or a factor: 1.1 is a tenth more.")
    persons: float | None = Field(None, description="Or this many more persons a year; negative for fewer.")
    total: float | None = Field(None, description="Or the whole number in each year.")
    regions: tuple[str, ...] = Field(
        (),
        description="Municipalities or counties, which each get the figure. Default: all projected, together.",
    )
    ages: str | None = Field(None, description='Such as "19-24"; for births, the mother\'s. Default: all.')
    why: str | None = Field(None, description="The reason, which is printed in the report.")

    @model_validator(mode="before")
    @classmethod
    def _a_population_is_a_total(cls, given: object) -> object:
        if isinstance(given, dict) and given.get("component") == "population" and given.get("total") is None:
            return given | {"total": given.get("persons"), "persons": None}
        return given

    @field_validator("ages", mode="before")
    @classmethod
    def _is_ages(cls, group: object) -> str | None:
        return None if group is None else age_name(*age_span(str(group)))

    @model_validator(mode="after")
    def _states_one_figure(self) -> Self:
        if sum(figure is not None for figure in (self.tfr, self.factor, self.persons, self.total)) != 1:
            raise ValueError("give one of tfr, factor, persons and total")
        if self.tfr is not None and (self.component != "births" or self.ages):
            raise ValueError('tfr is for component = "births", at all ages')
        if self.factor is not None and self.component in ("net_moves", "population"):
            raise ValueError(f"{self.component} takes no factor: give persons or total")
        if (self.total or 0) < 0 and self.component != "net_moves":
            raise ValueError("total is negative")
        return self


class Multiplier(_Period):
    component: Component = Field(description="What is multiplied.")
    factor: Factor = Field(description="It is applied before the scaling to the nation.")
    regions: tuple[str, ...] = Field(
        (), description="Municipalities or counties; the rest make up for them. Default: the nation changes."
    )

    @model_validator(mode="after")
    def _has_an_effect(self) -> Self:
        if self.component.startswith("in_") and not self.regions:
            raise ValueError("moves in always sum to moves out: name `regions`, or multiply moves out")
        return self


class Scenario(Section):
    name: str = Field(min_length=1, description="Its name in the results.")
    national: SettingsPath | None = Field(None, description="Another national table, for projected years.")
    adjustments: tuple[Adjustment, ...] = Field((), description="On top of the main projection's.")
    multipliers: tuple[Multiplier, ...] = Field(
        (), description="Factors that may overlap, and need not come out whole."
    )
    regional_dwellings: SettingsPath | None = Field(
        None, description="Another building plan, for the municipalities that it lists."
    )
    area_dwellings: SettingsPath | None = Field(None, description="The same by area.")
    delay_years: int = Field(
        0, ge=0, le=50, strict=True, description="The building plan is completed this many years later."
    )
    delay_from: Year | None = Field(
        None, description="Dwellings planned before this year come on time. Default: all are delayed."
    )

    @model_validator(mode="after")
    def _has_a_delay(self) -> Self:
        if self.delay_from and not self.delay_years:
            raise ValueError("delay_from needs delay_years")
        return self


class ProjectionSettings(Section):
    assumptions: Literal["auto", "scb2020", "backtest"] | SettingsPath = Field(
        "auto",
        union_mode="left_to_right",
        description="`auto`, `scb2020`, `backtest`, or the path of an assumptions table.",
    )
    regions: tuple[str, ...] = Field(
        (),
        description="Project and report only these municipalities or counties, by code. "
        "The delivery then needs only their rows. Default: the whole country.",
    )
    base_year: Year | None = Field(
        None, description="Later regional data is never read. Default: the last observed year."
    )
    end_year: Year | None = Field(
        None, description="Default: base year + 51, or the national table's end if sooner."
    )
    age_groups: tuple[str, ...] = Field(
        ("0", "1-5", "6-15", "16-18", "19-24", "25-64", "65-79", "80+"),
        min_length=1,
        description="The ages to plan for. They may overlap, and need not cover every age.",
    )
    mid_year: bool = Field(
        False,
        description="The populations are counted at mid-year. Needed only if their files do not say so.",
    )
    base: Literal["registered", "corrected"] = Field(
        "registered", description="`corrected` starts from the population less over-, plus under-coverage."
    )
    mortality_factors: dict[str, Factor] = Field(
        {}, description='Multiplies a region\'s mortality, by region code: `{"2425" = 0.9}`.'
    )
    adjust_mortality: bool | tuple[str, ...] = Field(
        False,
        description="Calculate SCB's mortality factor: for these municipalities, or with `true` for each whose "
        "first projected deaths clearly exceed its last observed.",
    )
    trend_years: Window = Field(10, description="Window of the trend in method S and in TA candidates.")
    review_years: Window = Field(5, description="Years compared on each side of the base year for breaks.")
    review_periods: tuple[Window, ...] = Field(
        (5, 10, 25),
        description="Growth is ranked up to these years after the base year, and to the end year.",
    )
    return_share: Share = Field(
        0.4, description="Of an adjustment's further immigrants, those who emigrate again."
    )
    return_half_life: float = Field(3, ge=0.1, description="Half of those have left after this many years.")
    correction_bandwidth: float = Field(
        2, gt=0, description="Years of age over which a corrected base's shares of error are smoothed."
    )
    warn_gap: float = Field(
        0.005, ge=0, description="Aggregates that disagree by a larger share than this draw a warning."
    )
    refuse_gap: float = Field(
        0.05,
        ge=0,
        description="Regions whose population misses the nation's by a larger share are refused. "
        "The limits on cohorts that do not balance, and on building, grow with it.",
    )
    auto: AutoSettings = AutoSettings()
    backtest: BacktestSettings = BacktestSettings()
    adjustments: tuple[Adjustment, ...] = Field((), description="Your own changes to the main projection.")
    scenarios: tuple[Scenario, ...] = Field((), description="Alternatives to the main projection.")
    households: HouseholdSettings = HouseholdSettings()
    dwelling_types: DwellingTypes = Field(
        DWELLING_TYPES,
        description="Who lives in a new dwelling of a `type`: a further type, or changes to "
        "[one of the four](../methods/households.md#types-of-dwelling).",
    )
    needs: Needs = Field(
        (), description="[What some ages need](../methods/needs.md), such as preschool places."
    )

    def without_scenarios(self) -> Self:
        return self.model_copy(update={"scenarios": ()})

    @field_validator("age_groups", mode="before")
    @classmethod
    def _are_ages(cls, groups: object) -> object:
        if not isinstance(groups, list | tuple):
            return groups
        return list(dict.fromkeys(age_name(*age_span(str(group))) for group in groups))

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if self.base_year and self.end_year and self.end_year <= self.base_year:
            raise ValueError("end_year must be after base_year")
        names = [MAIN, WITHOUT_PLAN, WITHOUT_ADJUSTMENTS, *(scenario.name for scenario in self.scenarios)]
        if len(set(names)) < len(names):
            raise ValueError(
                f"each scenario needs a name of its own, other than {', '.join(map(repr, names[:3]))}"
            )
        if isinstance(self.assumptions, Path) and not self.assumptions.is_file():
            raise ValueError(
                f"assumptions is not auto, scb2020 or backtest, and there is no file {self.assumptions}"
            )
        for scenario in self.scenarios:
            for file in (scenario.national, scenario.regional_dwellings, scenario.area_dwellings):
                if file and not file.is_file():
                    raise ValueError(f"scenario {scenario.name!r}: there is no file {file}")
        return self
