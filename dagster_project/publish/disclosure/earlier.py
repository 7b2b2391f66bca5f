"""What a reader has from earlier releases. A figure that one of them showed is no use to suppress."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from dagster_project.publish.release import MANIFEST
from dagster_project.publish.table_files import read_csv
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.cells import Cells, Mask

_MOST_RELEASES = 20


def protected_releases(releases: Path, minimum: int) -> Iterator[Path]:
    """The latest. One with a lower minimum gives small counts away whatever is done now."""
    for manifest in sorted(releases.glob(f"[0-9]*_*Z/{MANIFEST}"))[-_MOST_RELEASES:]:
        with suppress(OSError, ValueError, KeyError):  # old releases are the user's to prune
            if json.loads(manifest.read_bytes())["settings"]["disclosure"]["minimum"] >= minimum:
                yield manifest.parent


def shown_before(cells: Cells, tables: Mapping[str, pd.DataFrame], releases: Iterable[Path]) -> Mask:
    """The cells that one of the releases published with today's value."""
    shown, linked = np.zeros(len(cells.values), bool), np.zeros(len(cells.values), bool)
    for _, members, _ in cells.terms:
        linked[members] = True
    places = {where: place for where, place in cells.places.items() if linked[place].any()}
    for release in releases:
        for name in {name for name, _ in places}:
            table = result_tables()[name]
            key = list(table.key)
            with suppress(OSError, ValueError, KeyError):
                before = read_csv(table, release / table.file)
                before = table.typed(tables[name][key]).merge(
                    table.typed(before), "left", on=key, validate="m:1"
                )
                for column in before.columns:
                    if place := places.get((name, column)):
                        old = before[column].to_numpy(float, na_value=np.nan)
                        shown[place] |= np.isclose(old, cells.values[place], rtol=1e-9, atol=1e-9)
    return shown
