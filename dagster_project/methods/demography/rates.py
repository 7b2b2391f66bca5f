"""Death and fertility rates, as observed and with each method's over-covered removed.

Counts come in rows of year, sex, age, half_years, deaths and children.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dagster_project.methods.demography.measures import RateReasons, available
from dagster_project.schema.results.demography import INCOME_MEASURES, MEASURES, OBSERVED
from dagster_project.settings.demographic_bias import DemographicBiasSettings
from dagster_project.support.messages import Message

WOMEN = 2
_CELL = ["year", "sex", "age"]
_COUNTS = ["half_years", "deaths", "children"]
_REMOVES_EVENTS = {"income_measures": INCOME_MEASURES, "all_measures": MEASURES, "no_measure": ()}


class AtRisk(NamedTuple):
    """The counts behind each rate, with a column `method`."""

    deaths: pd.DataFrame
    births: pd.DataFrame


def removed_by_measures(classed: pd.DataFrame, settings: DemographicBiasSettings) -> dict[str, pd.DataFrame]:
    """What each measure takes out. `classed` counts those without personal income, with a flag for each."""
    with_events = _REMOVES_EVENTS[settings.remove_events]
    return {
        measure: (classed if measure in with_events else classed.assign(deaths=0, children=0))[
            classed[measure]
        ]
        for measure in MEASURES
    }


def at_risk(
    everyone: pd.DataFrame,
    removed: Mapping[str, pd.DataFrame],
    reasons: RateReasons,
    settings: DemographicBiasSettings,
    unseen_age: int | None = None,
    by: Sequence[str] = (),
) -> AtRisk:
    """What each method leaves. A year that has a reason against it has no rows, nor deaths at `unseen_age`."""
    cell = [*_CELL, *by]
    observed = everyone.groupby(cell)[_COUNTS].sum().astype(float)
    methods = {OBSERVED: observed}
    for method, rows in removed.items():
        taken = rows.groupby(cell)[_COUNTS].sum().reindex(observed.index, fill_value=0)
        methods[method] = observed - taken
    cells = pd.concat(methods, names=["method"]).reset_index()

    def supported(rate: str) -> pd.DataFrame:
        pairs = [(method, year) for method in methods for year in available(reasons[rate, method])]
        return cells[pd.MultiIndex.from_frame(cells[["method", "year"]]).isin(pairs)]

    dying = supported("asdr")
    fertile = f"sex == {WOMEN} and {settings.youngest_mother} <= age <= {settings.oldest_mother}"
    return AtRisk(dying[~dying["age"].isin([unseen_age])], supported("asfr").query(fertile))


def as_counts(cells: AtRisk) -> pd.DataFrame:
    """Both rates' `events` and `exposure`, in one frame."""
    rows = pd.concat(
        [
            cells.deaths.assign(rate="asdr", events=cells.deaths["deaths"]),
            cells.births.assign(rate="asfr", events=cells.births["children"]),
        ],
        ignore_index=True,
    )
    return rows.assign(exposure=rows["half_years"] / 2, note=None)


def estimate_rates(cells: AtRisk, settings: DemographicBiasSettings) -> tuple[pd.DataFrame, pd.DataFrame]:
    """ASDR, ASFR and TFR; and ASDR by sex."""
    asfr = _per_exposure(cells.births, ["age"], "children")
    parts = (
        _with_ratio(_per_exposure(cells.deaths, ["age"], "deaths"), ["age"]).assign(rate="asdr", note=None),
        _with_ratio(asfr, ["age"]).assign(rate="asfr", note=None),
        _with_ratio(_total_fertility(asfr, settings), []).assign(rate="tfr"),
    )
    by_sex = _with_ratio(_per_exposure(cells.deaths, ["sex", "age"], "deaths"), ["sex", "age"])
    return pd.concat(parts, ignore_index=True), by_sex.assign(note=None)


def _per_exposure(cells: pd.DataFrame, by: list[str], events: str) -> pd.DataFrame:
    # `presence` leaves parts of events. One rounded to 0 would pass for no event, and not be suppressed.
    whole = np.maximum(cells[events].round(), cells[events] > 0)
    summed = [events, "events", "half_years"]
    sums = cells.assign(events=whole).groupby(["year", "method", *by], as_index=False)[summed].sum()
    sums = sums[sums["half_years"] > 0]
    exposure = sums.pop("half_years") / 2
    return sums.assign(exposure=exposure, value=sums[events] / exposure).drop(columns=events)


def _total_fertility(asfr: pd.DataFrame, settings: DemographicBiasSettings) -> pd.DataFrame:
    totals = (
        asfr.assign(ages=1)
        .groupby(["year", "method"], as_index=False)[["events", "exposure", "value", "ages"]]
        .sum()
    )
    fertile = settings.oldest_mother - settings.youngest_mother + 1
    notes = [
        Message("incomplete: no exposure at {empty} of {fertile} ages", empty=fertile - ages, fertile=fertile)
        if ages < fertile
        else None
        for ages in totals.pop("ages")
    ]
    return totals.assign(note=pd.Series(notes, dtype=object))


def _with_ratio(rates: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    observed = rates[(rates["method"] == OBSERVED) & (rates["value"] > 0)]
    beside = rates.merge(observed[["year", *by, "value"]].rename(columns={"value": OBSERVED}), how="left")
    return beside.assign(ratio=beside["value"] / beside.pop(OBSERVED))
