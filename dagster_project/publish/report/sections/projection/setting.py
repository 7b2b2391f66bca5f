"""What every part of the section needs to know: the years, the regions, and what the projection rests on."""

from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from dagster_project.publish.language import (
    tr,
)
from dagster_project.publish.report.blocks import Text
from dagster_project.publish.report.source import Source
from dagster_project.publish.report.values import Row, is_set
from dagster_project.settings.projection import MAIN, WITHOUT_ADJUSTMENTS, WITHOUT_PLAN


@dataclass(frozen=True)
class Setting:
    regions: list[Row]
    basis: Row
    horizon: int  # in years
    adjusted: bool

    @classmethod
    def of(cls, source: Source) -> "Setting":
        basis = next(iter(source.rows("projection_basis")), {})
        adjusted = bool(source.rows("projection_adjustments", scenario=MAIN))
        return cls(source.rows("projection_regions"), basis, source.settings.report.horizon, adjusted)

    @property
    def base(self) -> int:
        return self.regions[0]["base_year"]

    @property
    def end(self) -> int:
        return self.regions[0]["end_year"]

    @property
    def lead(self) -> int:
        """The year that everything looks ahead to."""
        return min(self.base + self.horizon, self.end)

    @property
    def steps(self) -> list[int]:
        """The first projected year, the one halfway, and the horizon's."""
        return sorted({self.base + 1, (self.base + self.lead + 1) // 2, self.lead})

    @property
    def has_long_run(self) -> bool:
        """A whole country's projection is also read for its end year. A planner's is not."""
        return self.whole_country and self.end > self.lead

    @property
    def selected_years(self) -> list[int]:
        return self.steps + [self.end] * self.has_long_run

    @property
    def outermost(self) -> list[Row]:
        """The regions that lie in no other that is shown."""
        return [row for row in self.regions if pd.isna(row["parent"])]

    @property
    def subject(self) -> Row | None:
        """The one municipality or county that the report is about, if there is such a one."""
        return self.outermost[0] if not self.whole_country and len(self.outermost) == 1 else None

    @property
    def whole_country(self) -> bool:
        return is_set(self.basis.get("whole_country", True))

    @property
    def net_only(self) -> bool:
        return is_set(self.basis.get("net_moves_only"))

    @property
    def has_plan(self) -> bool:
        return pd.notna(self.basis.get("plan_first_year"))

    @property
    def persons(self) -> str:
        return (
            tr("Persons at mid-year") if is_set(self.basis.get("mid_year")) else tr("Persons on 31 December")
        )

    @property
    def nation(self) -> str:
        """Which of the nation's years are observed."""
        last = self.basis.get("nation_last_observed_year", pd.NA)
        if pd.isna(last):
            return tr(
                "The national table does not show where its observed years end. Those after {year} are taken as "
                "projected.",
                year=self.base,
            )
        return tr("The nation is observed to {last}, and projected from {first}.", last=last, first=last + 1)

    def cautions(self) -> Iterator[Text]:
        if self.adjusted:
            yield Text(
                tr("The model’s projection has been adjusted. “Own assumptions” says how, and why."),
                "caution",
            )
        if pd.notna(first := self.basis.get("nation_bridged_from", pd.NA)) and first <= self.end:
            yield Text(
                tr(
                    "The national projection is older than the data. It is carried on from the population of {year}, "
                    "with fertility and migration that go gradually from that year’s to its own. So the nation here "
                    "differs from the published projection.",
                    year=first - 1,
                ),
                "caution",
            )
        own, year = self.basis.get("own_national_columns"), self.basis.get("own_national_from")
        if "population" in str(own):  # an export has only its English
            yield Text(
                tr(
                    "No national projection was delivered for the years from {year}. The nation is instead projected "
                    "from its own recent births, deaths and migration. That is no official projection, and every "
                    "figure here rests on it.",
                    year=year,
                ),
                "caution",
            )
        elif pd.notna(own):
            yield Text(
                tr(
                    "From {year} the national projection gives the population, but not all its births, deaths and "
                    "migration. Those are projected from the nation’s own recent rates, to fit that population.",
                    year=year,
                ),
                "caution",
            )
        if is_set(self.basis.get("mid_year")):
            yield Text(
                tr("Every population in this report is at mid-year, as the delivered ones are."), "caution"
            )


def ages(group: str) -> str:
    return group.replace("-", "–")


def scenario_name(name: str) -> str:
    own = {WITHOUT_PLAN: tr("Without the building plan"), WITHOUT_ADJUSTMENTS: tr("Without the adjustments")}
    return own.get(name, name)
