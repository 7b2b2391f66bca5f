"""The language of the report and the workbook. Everything else is English, whatever the setting."""

from dagster_project.publish.language.catalogue import speaking, spoken
from dagster_project.publish.language.messages import lower_first, tr, tr_code, tr_in, tr_message, tr_plural
from dagster_project.publish.language.numbers import local_number
from dagster_project.support.messages import tr_noop

__all__ = [
    "local_number",
    "lower_first",
    "speaking",
    "spoken",
    "tr",
    "tr_code",
    "tr_in",
    "tr_message",
    "tr_noop",
    "tr_plural",
]
