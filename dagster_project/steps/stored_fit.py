"""The presence model's parameters as a table, and back."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from dagster_project.schema.results.revisions import PRESENCE_FIT
from dagster_project.steps.step import Run
from dagster_project.support.digests import checksum

SCORED_WITH = "checksum of the fit"  # a headline of `earlier_fit_totals`


def save_fit(run: Run, arrays: Mapping[str, np.ndarray]) -> None:
    values = {name: pd.Series(np.ravel(array), dtype=float) for name, array in sorted(arrays.items())}
    run.save(PRESENCE_FIT, pd.concat(values, names=["parameter", "position"]).reset_index(name="value"))


def read_fit(path: Path) -> dict[str, np.ndarray]:
    """Each array comes back flat."""
    rows = pd.read_parquet(path)
    return {str(name): np.array(values, float) for name, values in rows.groupby("parameter")["value"]}


def fit_version(path: Path | None) -> str:
    return checksum(path) if path else "none"
