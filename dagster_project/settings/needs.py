"""The [[projection.needs]] tables."""

import re
from collections.abc import Iterator
from typing import Annotated, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import AfterValidator, Field, field_validator, model_validator

from dagster_project.settings.ages import age_name, age_span
from dagster_project.settings.section import Section, Year

Places = Annotated[float, Field(ge=0)]
_SEXES = ("men", "women")
_AGES = 1000  # more than can be written


class CapacityChange(Section):
    year: Year = Field(description="The first year with the change.")
    change: float = Field(description="Places that open; negative for those that close.")
    place: str | None = Field(
        None, description="As in `capacity`. What it lies in changes too. Default: the only municipality."
    )


class Need(Section):
    name: str = Field(min_length=1, description="Its name in the results.")
    ages: str = Field(description='Such as `"1-5"` or `"80+"`, at the end of the year.')
    share: float | dict[str, float] = Field(
        1.0,
        description='Of those ages, or by age and sex: `{"65-79" = 0.01, "men 80+" = 0.08, "women 80+" = 0.14}`.',
    )
    per_unit: float | None = Field(None, gt=0, description="Places in a group, a class or a home.")
    capacity: Places | dict[str, Places] | None = Field(
        None,
        description="Places, not units: of the only municipality, or by municipality, county, area or group of "
        'areas: `{"0580" = 8200, Berga = 410}`.',
    )
    capacity_changes: tuple[CapacityChange, ...] = Field((), description="Places that open or close.")

    @property
    def span(self) -> tuple[int, int | None]:
        return age_span(self.ages)

    @property
    def shares(self) -> NDArray[np.float64]:
        """By sex and single age, and 0 outside `ages`."""
        return np.sum([share * cells for share, cells in self._parts()], axis=0)

    def _parts(self) -> Iterator[tuple[float, NDArray[np.bool_]]]:
        for key, share in (self.share if isinstance(self.share, dict) else {"": self.share}).items():
            sex, ages = re.findall(r"^(men|women|)\s*(.*)", key.strip().lower())[0]
            yield share, _cells(ages or self.ages) & np.array([[sex in ("", each)] for each in _SEXES])

    @field_validator("ages", mode="before")
    @classmethod
    def _are_ages(cls, ages: object) -> str:
        return age_name(*age_span(str(ages)))

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        parts = list(self._parts())
        if not all(0 <= share <= 1 for share, _ in parts) or not any(share for share, _ in parts):
            raise ValueError("share must be above 0 and at most 1: write 86% as 0.86")
        if len(odd := np.argwhere(sum(cells for _, cells in parts) != _cells(self.ages))):
            raise ValueError(
                f"share must name each sex and age of {self.ages} once, and no other: "
                f"see {_SEXES[odd[0, 0]]} aged {odd[0, 1]}"
            )
        return self


def _cells(ages: str) -> NDArray[np.bool_]:
    first, last = age_span(ages)
    single = np.tile(np.arange(_AGES + 1), (len(_SEXES), 1))
    return (single >= first) & (single <= (_AGES if last is None else last))


def _named_apart(needs: tuple[Need, ...]) -> tuple[Need, ...]:
    if len({need.name for need in needs}) < len(needs):
        raise ValueError("each need must have a name of its own")
    return needs


Needs = Annotated[tuple[Need, ...], AfterValidator(_named_apart)]
