"""Whole persons that keep their sums, for the report and the workbook alike."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dagster_project.publish.basis import CAUSES
from dagster_project.publish.display import ERROR_KINDS, Array, floats, nearest
from dagster_project.publish.revisions import as_before
from dagster_project.schema.inputs import COMPONENTS
from dagster_project.schema.results.registration_error import BEST_ESTIMATE
from dagster_project.schema.results.revisions import NOT_SEPARATED

_REGIONAL = ("population", *COMPONENTS)


def rounded(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The tables that have rows, with whole persons wherever parts are shown beside their total."""
    result = {name: frame.reset_index(drop=True) for name, frame in tables.items() if len(frame)}
    for name, columns in (("undercoverage", ["estimate"]), ("wrong_address", ["minimum", "mean", "maximum"])):
        if (frame := result.get(name)) is not None:
            result[name] = _within(frame, columns, [frame["year"], frame["component"] == "total"])
    if (frame := result.get("overcoverage_by_group")) is not None:
        result["overcoverage_by_group"] = _within(frame, ["overcovered"], ["year", "method", "dimension"])
    if (frame := result.get("undercoverage_by_county")) is not None:
        result["undercoverage_by_county"] = _within(frame, ["estimate"], ["year"])
    if (frame := result.get("wrong_address_by_region")) is not None:
        columns = ["registered_here", "living_elsewhere", "living_here"]
        result["wrong_address_by_region"] = _within(frame, columns, ["year", "level"])
    if (frame := result.get("registration_error")) is not None:
        result["registration_error"] = _with_sums(
            frame,
            total=dict.fromkeys(ERROR_KINDS, 1),
            corrected_population={"registered": 1, "overcoverage": -1, "undercoverage": 1},
        )
    if (frame := result.get("best_estimate")) is not None:
        result["best_estimate"] = _with_total_row(frame)
    if (frame := result.get("headline_revisions")) is not None:
        result["headline_revisions"] = _revision_parts(frame, tables)
    if (frame := result.get("audited_shares")) is not None:
        result["audited_shares"] = _within(frame, ["estimate"], ["year", "error", frame["class"] == "total"])
    if (frame := result.get("projection_area_totals")) is not None:
        result["projection_area_totals"] = _within(frame, ["population"], ["region", "year"])
    if "projection_regions" in result and "projection_totals" in result:
        result |= _projection(result)
    return result


def round_in_groups(exact: Array, groups: Array, totals: Array | None = None) -> Array:
    """Round down, then up where the remainders are largest, until each group has its total.

    Groups are numbered from 0. The default total is the group's own sum, rounded. Empty values stay empty.
    """
    whole = np.floor(exact)
    totals = nearest(_sums(exact, groups)) if totals is None else totals
    order = np.lexsort((whole - exact, groups))  # empty values come last in their group
    rank = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    whole[order] += rank < (totals - _sums(whole, groups))[groups[order]]
    return whole


def _sums(values: Array, groups: Array) -> Array:
    return np.bincount(groups, np.nan_to_num(values))


def _within(frame: pd.DataFrame, columns: Sequence[str], by: list) -> pd.DataFrame:
    groups = frame.groupby(by).ngroup().to_numpy()
    return frame.assign(**{name: round_in_groups(floats(frame[name]), groups) for name in columns})


def _with_sums(frame: pd.DataFrame, **sums: Mapping[str, int]) -> pd.DataFrame:
    """Round the terms, which other tables show too, and make each sum that of its rounded terms."""
    whole = {term: nearest(floats(frame[term])) for signs in sums.values() for term in signs}
    for name, signs in sums.items():
        exact = floats(frame[name])
        shown = np.nansum([floats(frame[term]) * sign for term, sign in signs.items()], 0)
        of_terms = np.nansum([whole[term] * sign for term, sign in signs.items()], 0)
        whole[name] = np.where(np.isclose(shown, exact, rtol=1e-12), of_terms, nearest(exact))
    return frame.assign(**whole)


def _with_total_row(frame: pd.DataFrame) -> pd.DataFrame:
    """As `_with_sums`, where each year's terms and their total are rows."""
    exact, is_total = floats(frame["estimate"]), (frame["kind"] == "total").to_numpy(bool)
    years = frame.groupby("year").ngroup().to_numpy()
    shown, of_terms = (_sums(values * ~is_total, years)[years] for values in (exact, nearest(exact)))
    return frame.assign(
        estimate=np.where(is_total & np.isclose(shown, exact, rtol=1e-12), of_terms, nearest(exact))
    )


def _revision_parts(frame: pd.DataFrame, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """From the total that the first page had to the one that it has. The largest part takes up the rounding."""
    now, ends = tables["best_estimate"].reset_index(drop=True), {}
    for end, best in (("before", as_before(BEST_ESTIMATE, now, tables["revisions"])), ("after", now)):
        exact, shown = (
            floats(frame["year"].map(rows[rows["kind"] == "total"].set_index("year")["estimate"]))
            for rows in (best, _with_total_row(best))
        )
        ends[end] = np.where(np.isclose(exact, floats(frame[end])), shown, nearest(floats(frame[end])))
    names = [*CAUSES, NOT_SEPARATED]
    exact = frame[names].to_numpy(float)
    parts, largest = nearest(exact), np.nan_to_num(abs(exact), nan=-1).argmax(axis=1)
    parts[np.arange(len(parts)), largest] += ends["after"] - ends["before"] - np.nansum(parts, axis=1)
    return frame.assign(**ends, **dict(zip(names, parts.T, strict=True)))


def _by_region(
    frame: pd.DataFrame, columns: Sequence[str], by: list[str], parents: pd.Series
) -> pd.DataFrame:
    """Round so that counties keep the nation's sum, and municipalities their county's."""
    siblings = frame[by].assign(region=frame["region"].map(parents).astype("string").fillna(""))
    groups = siblings.groupby([*by, "region"], sort=False).ngroup().to_numpy()
    rows = pd.MultiIndex.from_frame(frame[[*by, "region"]])
    county = rows.get_indexer(pd.MultiIndex.from_frame(siblings.drop_duplicates()))  # each group's row, or −1
    whole = {}
    for name in columns:
        exact = floats(frame[name])
        sums = _sums(exact, groups)
        # A county shows no moves within itself, so there its municipalities keep their own sum.
        adds_up = (county >= 0) & (np.abs(sums - exact[county]) < 1e-3)
        totals = np.where(adds_up, round_in_groups(exact, groups)[county], nearest(sums))
        whole[name] = round_in_groups(exact, groups, totals)
    return frame.assign(**whole)


def _projection(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """The projection's tables, with the same whole population for a region and year in each."""
    regions = tables["projection_regions"]
    parents = regions.set_index("region")["parent"]
    totals = _by_region(tables["projection_totals"], _REGIONAL, ["year"], parents)
    base = _by_region(regions, ["base_population"], ["base_year"], parents)
    years = [base[["region"]].assign(year=base["base_year"], population=base["base_population"]), totals]
    population = pd.concat(years).set_index(["region", "year"])["population"]

    def of(region: pd.Series, year: pd.Series) -> Array:
        return floats(population.reindex(pd.MultiIndex.from_arrays([region, year])))

    result = {
        "projection_totals": totals,
        "projection_regions": base.assign(end_population=of(base["region"], base["end_year"])),
    }
    if (frame := tables.get("projection_intervals")) is not None:
        result["projection_intervals"] = frame.assign(population=of(frame["region"], frame["year"]))
    if (frame := tables.get("projection_age_groups")) is not None:
        exact, groups = floats(frame["population"]), frame.groupby(["region", "year"]).ngroup().to_numpy()
        everyone = np.zeros(groups.max() + 1)
        everyone[groups] = of(frame["region"], frame["year"])
        # Groups that overlap or leave gaps have no total to keep.
        adds_up = (np.abs(_sums(exact, groups) - everyone) < 1)[groups]
        whole = np.where(adds_up, round_in_groups(exact, groups, everyone), nearest(exact))
        result["projection_age_groups"] = frame.assign(population=whole)
    if (frame := tables.get("projection_groups")) is not None:
        frame = _within(frame, ["population", "births", "deaths"], ["kind", "year"])
        counties = frame["kind"] == "county"
        frame.loc[counties, "population"] = of(frame["area"][counties], frame["year"][counties])
        result["projection_groups"] = frame
    if (frame := tables.get("projection_scenarios")) is not None:
        frame = _by_region(frame, _REGIONAL, ["scenario", "year"], parents)
        difference = frame["population"] - of(frame["region"], frame["year"])
        result["projection_scenarios"] = frame.assign(difference=difference)
    if (frame := tables.get("projection_correction")) is not None:
        frame = _by_region(frame, ["registered", "corrected"], ["year"], parents)
        result["projection_correction"] = _with_sums(frame, difference={"corrected": 1, "registered": -1})
    return result
