"""The [schedule] section: when the daemon starts a run. None of it changes a result."""

import re
from typing import Annotated, Self
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, Field, model_validator

from dagster_project.settings.section import Section, Year

_CRON_RANGES = (range(60), range(24), range(1, 32), range(1, 13), range(8))


def _is_cron(text: str) -> str:
    fields = [[int(number) for number in re.findall(r"(?<![/#\d])\d+", field)] for field in text.split()]
    if len(fields) != 5 or any(
        set(found) - set(legal) for found, legal in zip(fields, _CRON_RANGES, strict=True)
    ):
        raise ValueError('write minute, hour, day, month and weekday, as in "0 6 5 * *"')
    return text


def _is_timezone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError('write a time zone\'s name, such as "Europe/Stockholm"') from None
    return name


Cron = Annotated[str, AfterValidator(_is_cron)]
Timezone = Annotated[str, AfterValidator(_is_timezone)]


class ScheduleSettings(Section):
    running: bool = Field(
        False, description="Whether the schedules and the delivery sensor start switched on."
    )
    annual: Cron = Field("0 6 15 2 *", description="When everything is run, as cron.")
    monthly: Cron = Field("0 6 5 * *", description="When the latest month that is due is published, as cron.")
    timezone: Timezone = Field(
        "Europe/Stockholm", description="Of the schedules, and of the years and months."
    )
    first_year: Year = Field(2000, description="The first year whose months can be published.")
    last_year: Year | None = Field(None, description="The last. Default: up to the present.")
    sensor_seconds: int = Field(60, ge=1, description="Seconds between a sensor's checks.")
    settle_minutes: float = Field(
        10, ge=0, description="A delivery has arrived when no file in it has changed for this long."
    )
    ready_file: str | None = Field(
        None, description="If set, a delivery has arrived only once this file in it is newer than its data."
    )

    @model_validator(mode="after")
    def _years_in_order(self) -> Self:
        if self.last_year is not None and self.last_year < self.first_year:
            raise ValueError("last_year is before first_year")
        return self
