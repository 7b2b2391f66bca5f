"""What a release keeps under private/, so that it can be protected further when it is exported."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import BaseModel

from dagster_project.publish.publication import Publication
from dagster_project.schema.notes import SUPPRESSED
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.revisions import REVISIONS
from dagster_project.support.message_columns import messages_in, with_messages
from dagster_project.support.messages import Message, joined

UNSUPPRESSED, REGIONS = "private/unsuppressed.json", "private/regions.parquet"
_WITH_MESSAGES = {"notes", "checks", "unavailable", "warnings"}


class Unsuppressed(BaseModel):
    # By table, column and row number: the true value of each cell that is published empty or changed.
    values: dict[str, dict[str, dict[int, float]]]
    # The files hold only the English of these, and the report may be in another language.
    messages: dict[str, list[Message]]
    manifest: dict[str, Any]

    @classmethod
    def of(cls, publication: Publication, true: Mapping[str, pd.DataFrame]) -> "Unsuppressed":
        # The revisions are worked out anew for an export.
        tables = (frame for name, frame in publication.tables.items() if name != REVISIONS.name)
        return cls(
            values={name: _changed(name, frame, publication.tables[name]) for name, frame in true.items()},
            messages=messages_in(*tables),
            manifest=publication.manifest.model_dump(mode="json", round_trip=True, include=_WITH_MESSAGES),
        )

    def write(self, folder: Path) -> None:
        (folder / UNSUPPRESSED).write_text(self.model_dump_json(round_trip=True), encoding="utf-8")

    def true_tables(self, published: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        tables = {name: frame.copy() for name, frame in published.items() if name in self.values}
        for name, frame in tables.items():
            for column, values in self.values[name].items():
                frame.loc[list(values), column] = list(values.values())
        return tables

    def with_messages(self, frame: pd.DataFrame) -> pd.DataFrame:
        # An export may have suppressed more.
        notes = [joined([SUPPRESSED, note]) for note in (None, *self.messages.get("note", []))]
        return with_messages(frame, {"note": list(filter(None, notes))}, self.messages)


def _changed(name: str, true: pd.DataFrame, published: pd.DataFrame) -> dict[str, dict[int, float]]:
    found = {}
    for column, (kind, _) in result_tables()[name].columns.items():
        if kind in ("integer", "number"):
            values, shown = (frame[column].to_numpy(float, na_value=np.nan) for frame in (true, published))
            if len(rows := np.flatnonzero(~np.isnan(values) & (values != shown))):
                found[column] = dict(zip(rows.tolist(), values[rows].tolist(), strict=True))
    return found
