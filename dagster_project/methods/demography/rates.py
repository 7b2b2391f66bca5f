"""Death and fertility rates, as observed and with each measure's over-covered removed.

`everyone` counts the study population, and `classed` those without personal income. Both have year, sex,
age, half_years, deaths and children; `classed` also has a flag for each measure.
"""

from collections.abc import Mapping

import pandas as pd

from dagster_project.methods.demography.measures import OBSERVED, YearReasons, available
from dagster_project.schema.results.demography import INCOME_MEASURES, MEASURES
from dagster_project.settings.demographic_bias import DemographicBiasSettings

WOMEN = 2
_CELL = ["year", "sex", "age"]
_COUNTS = ["half_years", "deaths", "children"]
_REMOVES_EVENTS = {"income_measures": INCOME_MEASURES, "all_measures": MEASURES, "no_measure": ()}


def estimate_rates(
    everyone: pd.DataFrame,
    classed: pd.DataFrame,
    reasons: Mapping[tuple[str, str], YearReasons],
    settings: DemographicBiasSettings,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """ASDR, ASFR and TFR; and ASDR by sex. A year that has a reason against it has no rows."""
    cells = _adjusted(everyone, classed, settings)

    def supported(rate: str) -> pd.DataFrame:
        pairs = [(m, year) for m in (OBSERVED, *MEASURES) for year in available(reasons[rate, m])]
        return cells[pd.MultiIndex.from_frame(cells[["method", "year"]]).isin(pairs)]

    dying = supported("asdr")
    mothers = supported("asfr").query(
        f"sex == {WOMEN} and {settings.youngest_mother} <= age <= {settings.oldest_mother}"
    )
    asfr = _per_exposure(mothers, ["age"], "children")
    parts = (
        _with_ratio(_per_exposure(dying, ["age"], "deaths"), ["age"]).assign(rate="asdr", note=None),
        _with_ratio(asfr, ["age"]).assign(rate="asfr", note=None),
        _with_ratio(_total_fertility(asfr, settings), []).assign(rate="tfr"),
    )
    by_sex = _with_ratio(_per_exposure(dying, ["sex", "age"], "deaths"), ["sex", "age"]).assign(note=None)
    return pd.concat(parts, ignore_index=True), by_sex


def _adjusted(
    everyone: pd.DataFrame, classed: pd.DataFrame, settings: DemographicBiasSettings
) -> pd.DataFrame:
    observed = everyone.groupby(_CELL)[_COUNTS].sum()
    methods = {OBSERVED: observed}
    for measure in MEASURES:
        removed = (
            classed[classed[measure]].groupby(_CELL)[_COUNTS].sum().reindex(observed.index, fill_value=0)
        )
        if measure not in _REMOVES_EVENTS[settings.remove_events]:
            removed = removed.assign(deaths=0, children=0)
        methods[measure] = observed - removed
    return pd.concat(methods, names=["method"]).reset_index()


def _per_exposure(cells: pd.DataFrame, by: list[str], events: str) -> pd.DataFrame:
    sums = cells.groupby(["year", "method", *by], as_index=False)[[events, "half_years"]].sum()
    sums = sums[sums["half_years"] > 0].rename(columns={events: "events"})
    exposure = sums.pop("half_years") / 2
    return sums.assign(exposure=exposure, value=sums["events"] / exposure)


def _total_fertility(asfr: pd.DataFrame, settings: DemographicBiasSettings) -> pd.DataFrame:
    totals = (
        asfr.assign(ages=1)
        .groupby(["year", "method"], as_index=False)[["events", "exposure", "value", "ages"]]
        .sum()
    )
    fertile = settings.oldest_mother - settings.youngest_mother + 1
    notes = [
        f"incomplete: no exposure at {fertile - ages} of {fertile} ages" if ages < fertile else None
        for ages in totals.pop("ages")
    ]
    return totals.assign(note=pd.Series(notes, dtype=object))


def _with_ratio(rates: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    observed = rates[(rates["method"] == OBSERVED) & (rates["value"] > 0)]
    beside = rates.merge(observed[["year", *by, "value"]].rename(columns={"value": OBSERVED}), how="left")
    return beside.assign(ratio=beside["value"] / beside.pop(OBSERVED))
