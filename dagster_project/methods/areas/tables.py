"""From the areas' projection to the result tables."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from dagster_project.methods.areas.backtest import Forecast, age_error, total_errors
from dagster_project.methods.areas.classes import OLDEST, Classes
from dagster_project.methods.areas.intervals import BOUNDS, with_municipality
from dagster_project.methods.areas.municipalities import finest
from dagster_project.methods.areas.observed import Areas
from dagster_project.methods.areas.projection import AreaProjection
from dagster_project.methods.areas.simple import SIMPLE_METHODS
from dagster_project.methods.projection.accuracy.intervals import WITH_NATION
from dagster_project.methods.projection.ages import EVERYONE, AgeGroup, pieces
from dagster_project.methods.projection.arrays import CELLS, Array, ratio

_AGES = ["age_group", "first_age", "last_age"]


def _crossed(axes: Sequence[pd.DataFrame], columns: Mapping[str, Array]) -> pd.DataFrame:
    """A row for each combination of the axes' rows. The arrays are shaped as the axes are."""
    shape, keys = [len(rows) for rows in axes], dict[str, object]()
    for axis, rows in enumerate(axes):
        at = np.arange(len(rows), dtype=np.int32).repeat(np.prod(shape[axis + 1 :], dtype=int))
        at = np.tile(at, np.prod(shape[:axis], dtype=int))
        keys |= {name: values.array.take(at) for name, values in rows.convert_dtypes().items()}
    values = {name: np.broadcast_to(cells, shape).flatten() for name, cells in columns.items()}
    return pd.DataFrame(keys | values, copy=False)


def _areas(areas: Areas) -> pd.DataFrame:
    return pd.DataFrame({"area": areas.codes, "region": np.array(areas.regions)[areas.region_of]})


def _years(years: Sequence[int]) -> pd.DataFrame:
    return pd.DataFrame({"year": years})


def _spans(spans: Sequence[AgeGroup]) -> pd.DataFrame:
    return pd.DataFrame(spans, columns=_AGES).astype({"last_age": "Int64"})


def _cell_axes(classes: Classes) -> list[pd.DataFrame]:
    ages = pd.DataFrame({"age": classes.first, "last_age": classes.last}, dtype="Int64")
    return [
        pd.DataFrame({"sex": (1, 2) if classes.sexes == 2 else (None,)}, dtype="Int64"),
        ages.where((ages < OLDEST) & classes.by_age),
    ]


def cells_table(projection: AreaProjection, cells: Array) -> pd.DataFrame:
    areas = _areas(projection.areas).sort_values("area").astype("category")
    axes = [areas, _years(projection.years), *_cell_axes(projection.areas.classes)]
    return _crossed(
        axes, {"population": cells if areas.index.is_monotonic_increasing else cells[areas.index]}
    )


def given_table(projection: AreaProjection) -> pd.DataFrame:
    classes, cells = finest(projection.areas, projection.delivered.municipalities)
    cells = cells[np.array(projection.years) - projection.areas.base_year - 1]
    axes = [
        pd.DataFrame({"region": projection.areas.regions}),
        _years(projection.years),
        *_cell_axes(classes),
    ]
    return _crossed(axes, {"population": np.moveaxis(cells, 0, 1)})


def municipal_base_table(areas: Areas) -> pd.DataFrame:
    axes = [pd.DataFrame({"region": areas.regions}), _years([areas.base_year]), *_cell_axes(areas.classes)]
    return _crossed(axes, {"population": areas.by_region(areas.base)[:, None]}).assign(note=None)


def names_table(projection: AreaProjection, regions: pd.DataFrame, source: str | None) -> pd.DataFrame:
    table, plan = _areas(projection.areas), projection.model.plan
    planned = plan.dwellings.sum(1) if plan else np.zeros(len(table))
    return table.assign(
        name=_named(table["area"], projection.delivered.listed),
        region_name=_named(table["region"], regions),
        base_year=projection.areas.base_year,
        end_year=projection.years[-1],
        planned_dwellings=planned,
        source=source,
    )


def _named(codes: pd.Series, listed: pd.DataFrame) -> list[str]:
    names = listed.set_index(codes.name)["name"].dropna().to_dict()
    return [names.get(code, code) for code in codes]


def basis_table(projection: AreaProjection) -> pd.DataFrame:
    areas, plan, trust = projection.areas, projection.model.plan, projection.trust(projection.model)
    row = {
        "base_year": areas.base_year,
        "first_year": min(areas.totals),
        "trend_trust": trust.trend if len(areas.totals) > 1 else None,
        "cohort_trust": trust.cohorts if areas.classes.by_age else None,
        "tested_areas": len(projection.backtest.areas.codes) * bool(projection.errors.longest),
        "plan_last_year": max(plan.building.listed) if plan else None,
        "persons_per_dwelling": plan.persons_per_dwelling if plan else None,
    }
    return pd.DataFrame([row], dtype=float).convert_dtypes()


def history_table(areas: Areas) -> pd.DataFrame:
    years = sorted(areas.totals)
    table = _crossed(
        [_areas(areas), _years(years)], {"population": np.stack([areas.totals[y] for y in years], 1)}
    )
    return table.dropna().assign(note=None)


def base_table(projection: AreaProjection) -> pd.DataFrame:
    areas = projection.areas
    spans = [span for span in pieces(projection.age_groups) if areas.classes.within(*span[1:]).any()]
    persons = np.stack([areas.base.sum(1) @ areas.classes.within(*span[1:]) for span in spans], 1)
    axes = [_areas(areas), _spans(spans), _years([areas.base_year])]
    return _crossed(axes, {"population": persons[..., None]}).assign(note=None)


def _summed_table(
    projection: AreaProjection, of_groups: bool, spans: Sequence[AgeGroup], theirs: pd.DataFrame | None
) -> pd.DataFrame:
    """`theirs` has the municipalities' intervals, by age group and with everyone as one."""
    places = projection.places
    chosen = np.ix_(places.is_group == of_groups, [places.spans.index(span) for span in spans])
    columns = {name: values[chosen] for name, values in projection.sums.items()}
    columns["extrapolated"] = np.array(projection.years) - places.areas.base_year > projection.errors.longest
    table = _crossed(
        [places.groups if of_groups else _areas(places.areas), _spans(spans), _years(projection.years)],
        columns,
    )
    wider = [name + WITH_NATION for name in BOUNDS]
    if theirs is None:
        return table.assign(**dict.fromkeys(wider, np.nan))
    # An area's group may have been moved to its classes' limits, and then takes the range of the most alike.
    named = theirs[_AGES].drop_duplicates().astype({"last_age": float}).fillna(100)
    alike = {
        name: named["age_group"].iloc[
            (
                (named["first_age"] - first).abs()
                + (named["last_age"] - (100 if last is None else last)).abs()
            ).argmin()
        ]
        for name, first, last in spans
    }
    keys = pd.MultiIndex.from_arrays([table["region"], table["age_group"].map(alike), table["year"]])
    found = theirs.set_index(["region", "age_group", "year"]).reindex(keys)
    ratios = ratio(found[wider].to_numpy(float).T, found["population"].to_numpy(float), np.nan)
    ends = with_municipality(table[list(BOUNDS)].to_numpy().T, table["population"].to_numpy(), ratios)
    return table.assign(**dict(zip(wider, ends, strict=True)))


def totals_table(projection: AreaProjection, theirs: pd.DataFrame | None) -> pd.DataFrame:
    simple = {name: projection.simple_totals(name).ravel() for name in SIMPLE_METHODS}
    return _summed_table(projection, False, [EVERYONE], theirs).assign(**simple)


def age_groups_table(projection: AreaProjection, theirs: pd.DataFrame | None) -> pd.DataFrame:
    table = _summed_table(projection, False, projection.age_groups, theirs)
    return table.sort_values("area", kind="stable", ignore_index=True)


def groups_table(projection: AreaProjection, theirs: pd.DataFrame | None) -> pd.DataFrame:
    return _summed_table(projection, True, [EVERYONE, *projection.age_groups], theirs)


def ranges_table(projection: AreaProjection) -> pd.DataFrame:
    spans = list(dict.fromkeys(AgeGroup(need.ages, *need.span) for need in projection.settings.needs))
    areas, groups = (_summed_table(projection, of_groups, spans, None) for of_groups in (False, True))
    table = pd.concat([areas, groups.rename(columns={"group": "area"})], ignore_index=True)
    return table.assign(
        **{name: ratio(table[name].to_numpy(), table["population"].to_numpy(), 1) for name in BOUNDS}
    )


def comparison_table(projection: AreaProjection) -> pd.DataFrame:
    backtest, classes = projection.backtest, projection.areas.classes
    methods = {"in_use": backtest.forecasts(), **{name: backtest.forecasts(name) for name in SIMPLE_METHODS}}
    if with_building := projection.backtest_with_building:
        methods["with_actual_building"] = with_building.forecasts()

    def judged(each: Forecast) -> tuple[int, int, float, float]:
        errors = total_errors(each.projected.sum(CELLS), each.actual.sum(CELLS), each.start)
        by_age = age_error(each.projected, each.actual, classes) if classes.by_age else np.nan
        return each.year - each.base_year, len(errors), errors.sum(), by_age

    rows = [(name, *judged(each)) for name, forecasts in methods.items() for each in forecasts]
    table = pd.DataFrame(rows, columns=["method", "horizon", "forecasts", "total_error", "age_error"])
    table = table.groupby(["method", "horizon"], as_index=False).agg(
        {"forecasts": "sum", "total_error": "sum", "age_error": "mean"}
    )
    return table.assign(total_error=table["total_error"] / table["forecasts"].where(table["forecasts"] > 0))
