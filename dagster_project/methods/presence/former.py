"""The columns that the model reads, worked out from the declared signs."""

from typing import Any

import numpy as np

from dagster_project.schema.packing import LEVEL_OF_100, in_family
from dagster_project.schema.signs import LIVELIHOODS

_MERGED = {"studies": ("studies", "autumn_course"), "support": ("sfi", "assistance")}


def column(histories: Any, name: str) -> Any:
    adult = histories["age"] >= 18

    def signs(*names: str) -> list[Any]:
        return [sign for sign in histories.signs if sign.name in names]

    def own(*names: str) -> Any:
        return histories.fields(*(sign.name for sign in signs(*names)))

    def family(*names: str) -> Any:
        return histories.fields(*(in_family(s) if s.kind in LIVELIHOODS else s.name for s in signs(*names)))

    incomes = ("work_income", "earned_income")
    if name == "income_level":
        level = np.zeros(adult.shape, np.int16)
        for sign in signs(*incomes):
            each = np.where(adult, histories.level(sign), histories.level(sign, True)).astype(np.int16)
            level = np.maximum(level, (each - LEVEL_OF_100).clip(2, 255) * (each > 0))
        return level.astype(np.uint8)
    if name == "relatives":
        firm = family("employed", "studies", "autumn_course", "job_seeking", "sfi", "assistance")
        firm |= histories["pupil_in_family"]
        some = (histories["others_in_family"] > 0) & (adult | histories["other_adult"])
        return (np.where(firm, 3, np.where(family(*incomes), 2, 1)) * some).astype(np.uint8)
    if name == "in_school":
        return own("in_school") | (~adult & own(*_MERGED["studies"]))
    names = _MERGED.get(name, (name,))
    return np.where(adult, own(*names), family(*names))
