"""Earlier releases' projections against the years observed since, and against today's. Both sides are as published."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from dagster_project.methods.projection.others import beside_main
from dagster_project.publish.display import floats, nearest
from dagster_project.publish.export.protection import has_bare_projection
from dagster_project.publish.planning import AGES, observed_by_group
from dagster_project.publish.release import MANIFEST
from dagster_project.publish.table_files import read_csv
from dagster_project.schema.inputs import ARRIVALS, COMPONENTS, DEPARTURES
from dagster_project.schema.notes import SUPPRESSED, is_suppressed
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.follow_up import ALL_AGES, FOLLOW_UP, NET_MOVES, PREVIOUS_PROJECTION
from dagster_project.support.messages import Message

_MOST_BASE_YEARS = 10
_KEY = ["region", "year", "measure", "age_group"]
_BOUNDS = [name for name in FOLLOW_UP.columns if name.startswith(("lower", "upper"))]


def follow_up(
    releases: Path, tables: Mapping[str, pd.DataFrame], minimum: int = 0, public_aggregates: bool = True
) -> tuple[pd.DataFrame, list[Message]]:
    """The table, from the last release of each earlier base year, and a warning for each that cannot be read."""
    now = tables["projection_regions"]["base_year"].max()
    rows, warnings = _earlier(releases, tables, now, _MOST_BASE_YEARS, minimum, public_aggregates)
    return with_outcomes(rows, tables) if len(rows) else rows, warnings


def previous_projection(
    releases: Path,
    tables: Mapping[str, pd.DataFrame],
    horizon: int,
    minimum: int = 0,
    public_aggregates: bool = True,
) -> pd.DataFrame:
    """The latest projection from an earlier base year, for the years that today's has too."""
    last_year = tables["projection_regions"]["base_year"].max() + horizon
    rows, _ = _earlier(releases, tables, last_year, 1, minimum, public_aggregates)
    rows = (
        rows[rows["measure"] == "population"]
        .rename(columns={"projected": "population"})
        .dropna(subset="population")
    )
    rows = beside_main(rows, tables)
    return rows[list(PREVIOUS_PROJECTION.columns)].sort_values(
        list(PREVIOUS_PROJECTION.key), ignore_index=True
    )


def _earlier(
    releases: Path,
    tables: Mapping[str, pd.DataFrame],
    last_year: int,
    most: int,
    minimum: int,
    public_aggregates: bool,
) -> tuple[pd.DataFrame, list[Message]]:
    found: dict[int, pd.DataFrame] = {}
    warnings, bare = [], []
    now, groups = tables["projection_regions"]["base_year"].max(), tables["projection_age_groups"][AGES]
    for release in _with_projections(releases):
        try:
            base = int(_read(release, "projection_regions")["base_year"].max())
            if base < now and base not in found and len(found) < most and _is_registered(release):
                rows = _projected(release, groups.drop_duplicates(), last_year)
                found[base] = rows.assign(base_year=base, release=release.name)
                if has_bare_projection(json.loads((release / MANIFEST).read_bytes()), public_aggregates):
                    bare.append(release.name)
        except (OSError, ValueError, KeyError, pa.ArrowException):
            warnings.append(
                Message(
                    "The projection in release {release} cannot be read, and is not followed up.",
                    release=release.name,
                )
            )
    if not found:
        return pd.DataFrame(columns=list(FOLLOW_UP.columns)), warnings
    rows = pd.concat(found.values(), ignore_index=True)
    # Whole persons, since the decimals of an earlier projection can give its base away.
    rows[["projected", *_BOUNDS]] = nearest(rows[["projected", *_BOUNDS]].to_numpy(float, na_value=np.nan))
    # Without noise in its base, a small projected number is all but a count.
    small = rows["release"].isin(bare) & rows["projected"].abs().between(0, minimum, inclusive="neither")
    rows.loc[small, ["projected", *_BOUNDS]] = np.nan
    return rows, warnings


def with_outcomes(projected: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Put the observed figures beside the projected, as `tables` publishes them."""
    rows = projected.drop(columns=["actual", "note"], errors="ignore").merge(_observed(tables), on=_KEY)
    rows = rows.reindex(columns=list(FOLLOW_UP.columns))
    rows["note"] = rows["note"].mask(rows["projected"].isna(), SUPPRESSED)
    rows["difference"] = rows["projected"] - rows["actual"]
    rows["relative_error"] = rows["difference"] / rows["actual"].where(
        (rows["actual"] > 0) & (rows["measure"] != NET_MOVES)
    )
    return rows.sort_values(list(FOLLOW_UP.key), ignore_index=True)


def _with_projections(releases: Path) -> Iterator[Path]:
    for manifest in sorted(releases.glob(f"[0-9]*_*Z/{MANIFEST}"), reverse=True):
        if (manifest.parent / result_tables()["projection_regions"].file).is_file():
            yield manifest.parent


def _is_registered(release: Path) -> bool:
    """A corrected population is never observed."""
    return json.loads((release / MANIFEST).read_bytes())["settings"]["projection"]["base"] == "registered"


def _read(
    release: Path, name: str, last_year: int | None = None, columns: list[str] | None = None
) -> pd.DataFrame:
    table = result_tables()[name]
    if table.parquet:
        return pd.read_parquet(release / table.file, columns=columns, filters=[("year", "<=", last_year)])
    rows = read_csv(table, release / table.file)
    return rows[rows["year"] <= last_year] if last_year else rows


def _has(release: Path, name: str) -> bool:
    return (release / result_tables()[name].file).is_file()


def _projected(release: Path, groups: pd.DataFrame, last_year: int) -> pd.DataFrame:
    totals = _read(release, "projection_totals", last_year)
    totals = totals.assign(
        **{NET_MOVES: totals[list(ARRIVALS)].sum(axis=1) - totals[list(DEPARTURES)].sum(axis=1)}
    )
    found = totals.melt(["region", "year"], ["population", *COMPONENTS, NET_MOVES], "measure", "projected")
    if _has(release, "projection_intervals"):
        intervals = _read(release, "projection_intervals", last_year).assign(measure="population")
        found = found.merge(intervals.drop(columns="population"), how="left")
    ages = _by_age(release, groups, last_year).rename(columns={"population": "projected"})
    rows = pd.concat([found.assign(age_group=ALL_AGES), ages.assign(measure="population")])
    return rows.astype({"region": str, "year": int}).reindex(columns=[*_KEY, "projected", *_BOUNDS])


def _by_age(release: Path, groups: pd.DataFrame, last_year: int) -> pd.DataFrame:
    """Today's groups. One that the release did not have is summed from its single ages, and has no interval."""
    found = []
    if _has(release, "projection_age_groups"):
        rows = _read(release, "projection_age_groups", last_year)
        found.append(rows[rows["age_group"].isin(groups["age_group"])])
        groups = groups[~groups["age_group"].isin(rows["age_group"])]
    if len(groups):
        cells = _read(release, "projection", last_year, ["region", "year", "age", "population"])
        for name, first, last in groups.itertuples(index=False):
            inside = cells[cells["age"].between(first, np.inf if pd.isna(last) else last)]
            sums = inside.groupby(["region", "year"], observed=True, as_index=False)[["population"]].sum()
            found.append(sums.assign(age_group=name))
    return pd.concat(found)


def _observed(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """What is suppressed is kept as a row without a value. What was not delivered is left out."""
    history = tables["projection_history"]
    history = history.assign(**{name: floats(history[name]) for name in ("population", *COMPONENTS)})
    before = history[["region", "year"]].merge(history.assign(year=history["year"] + 1), how="left")
    net = history["population"] - before["population"].to_numpy() - history["births"] + history["deaths"]
    totals = history.assign(**{NET_MOVES: net}).melt(
        ["region", "year", "note"], ["population", *COMPONENTS, NET_MOVES], "measure", "actual"
    )
    totals = totals[totals.groupby("measure")["actual"].transform("any")].assign(age_group=ALL_AGES)
    ages = observed_by_group(tables).rename(columns={"population": "actual"}).assign(measure="population")
    rows = pd.concat([totals, ages], ignore_index=True).astype({"region": str, "year": int})
    hidden = rows["actual"].isna() & rows["note"].map(is_suppressed).astype(bool)
    return rows.assign(note=hidden.map({True: SUPPRESSED, False: None}))[hidden | rows["actual"].notna()]
