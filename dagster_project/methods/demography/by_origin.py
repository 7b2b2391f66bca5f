"""Life expectancy and total fertility by origin: observed, corrected, and beside those of the native-born."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import gammaincinv

from dagster_project.methods.cell_key import CellKeys
from dagster_project.methods.demography.schedules import (
    Counts,
    Schedule,
    first_standard,
    own_standard,
    usual_fertility,
    usual_mortality,
)
from dagster_project.methods.life_table import life_table
from dagster_project.methods.normal import Z_95
from dagster_project.schema.results.demography import BY_PRESENCE, OBSERVED
from dagster_project.schema.results.life_tables import FOREIGN_BORN, NATIVE_BORN, OTHER_ORIGINS
from dagster_project.support.messages import Message, Text, clauses, joined

_FEWEST = 5  # events in an age group, also where nothing is suppressed
_OPEN_FROM = (
    90  # where some reach this age, the ages above are empty by chance, and not left out of the delivery
)
# A measure has no interval. Its ends are no correction, and half as much again with every event kept.
_MEASURE_ENDS = ((0.0, 0.0), (1.5, 0.0))
_TOO_FEW = Message("unavailable: too few events")


class Protection(NamedTuple):
    minimum: int = 0
    keys: CellKeys | None = None


class Outcome(NamedTuple):
    usual: Callable[[NDArray], NDArray]
    summary: Callable[[NDArray], NDArray]  # of rates that have age last
    columns: Callable[[NDArray, NDArray], dict[str, NDArray]]  # by age group, from the rates and their starts


def _survival(rates: NDArray) -> tuple[NDArray, NDArray]:
    """The survivors at each exact age, and the years that they have left before the last.

    Age is the year less the birth year, so each rate is centred on an exact age, and two share the year between.
    """
    between = np.concatenate([(rates[..., :-1] + rates[..., 1:]) / 2, rates[..., -1:]], axis=-1)
    table = life_table(between, np.arange(rates.shape[-1]))
    lived = table.person_years * (np.arange(rates.shape[-1]) < rates.shape[-1] - 1)
    return table.survivors, np.cumsum(lived[..., ::-1], axis=-1)[..., ::-1] / table.survivors


def _life_table_columns(rates: NDArray, starts: NDArray) -> dict[str, NDArray]:
    survivors, years_left = _survival(rates)
    alive = survivors[..., [*starts, -1]]
    return {
        "death_risk": (1 - alive[..., 1:] / alive[..., :-1]).round(5),
        "survivors": (100_000 * alive[..., :-1]).round(),
        "years_left": years_left[..., starts].round(3),
    }


MORTALITY = Outcome(usual_mortality, lambda rates: _survival(rates)[1][..., 0], _life_table_columns)
FERTILITY = Outcome(usual_fertility, lambda rates: rates.sum(axis=-1), lambda *_: {})


def pooled_years(counts: pd.DataFrame, most: int) -> pd.DataFrame:
    """The rows of the latest years that the methods share. A method that would halve those years is left out."""
    years = counts[counts["origin"] != str(NATIVE_BORN)].groupby("method")["year"].agg(frozenset)
    shared, methods = years[OBSERVED], list[str]()
    for method in sorted(years.index, key=lambda method: (method != BY_PRESENCE, -len(years[method]))):
        enough = min(len(shared), most) / 2 if set(methods) - {OBSERVED} else 1
        if len(shared & years[method]) >= enough:
            shared, methods = shared & years[method], [*methods, method]
    return counts[counts["year"].isin(sorted(shared)[-most:]) & counts["method"].isin(methods)]


def life_tables(
    counts: pd.DataFrame, presence: pd.DataFrame, oldest: int, protection: Protection
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`life_expectancy` and `life_tables`, from rows of `rate_counts` and the presence model's totals."""
    # Whoever is born and dies in one year is never registered, so the first year of life has no rate.
    first, last = max(counts["age"].min(), 1), counts["age"].max()
    ages = range(first, 1 + (oldest if last >= _OPEN_FROM else last))
    return _tables(counts, presence, ages, MORTALITY, protection)


def fertility_tables(
    counts: pd.DataFrame, presence: pd.DataFrame, protection: Protection
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`total_fertility` and `fertility_tables`."""
    return _tables(
        counts, presence, range(counts["age"].min(), 1 + counts["age"].max()), FERTILITY, protection
    )


def _tables(
    counts: pd.DataFrame, presence: pd.DataFrame, ages: range, outcome: Outcome, protection: Protection
) -> tuple[pd.DataFrame, pd.DataFrame]:
    methods = [OBSERVED, *sorted(set(counts["method"]) - {OBSERVED})]
    sexes, years = (sorted(counts[name].unique()) for name in ("sex", "year"))
    cells = pd.MultiIndex.from_product([methods, sexes, years, ages], names=["method", "sex", "year", "age"])
    ends = _correction_ends(methods, presence[presence["year"].isin(years)])
    schedules = _schedules(counts, cells, outcome, protection)
    estimates = {origin: _Estimate.of(each, outcome, ends) for origin, each in schedules.items()}
    summaries, bands = [], []
    for origin, schedule in schedules.items():
        natives = estimates.get(NATIVE_BORN) if origin != NATIVE_BORN else None
        summary = _rows(_compared(estimates[origin], natives), method=methods, sex=sexes)
        summaries.append(summary.assign(origin=origin, youngest=ages[0], oldest=ages[-1]))
        by_age = _by_age_group(schedule, outcome, ages, methods, sexes)
        bands.append(by_age.dropna(subset="value").assign(origin=origin))
    notes = counts.groupby("method")["note"].agg(
        lambda notes: joined(dict.fromkeys(clause for note in notes.unique() for clause in clauses(note)))
    )

    def finished(parts: list[pd.DataFrame], column: str) -> pd.DataFrame:
        rows = pd.concat(parts, ignore_index=True)
        rows = rows[(rows["origin"] != str(NATIVE_BORN)) | rows["method"].isin([OBSERVED, BY_PRESENCE])]
        note = rows["method"].map(notes).astype(object).where(rows[column].notna(), _TOO_FEW)
        return rows.assign(first_year=years[0], year=years[-1], note=note)

    return finished(summaries, "estimate"), finished(bands, "value")


def _schedules(
    counts: pd.DataFrame, cells: pd.MultiIndex, outcome: Outcome, protection: Protection
) -> dict[Text, Schedule]:
    """The native-born are the standard of the foreign-born, and those of each origin."""
    fewest, is_native = max(protection.minimum, _FEWEST), counts["origin"] == str(NATIVE_BORN)
    counted = partial(Counts.of, cells=cells, keys=protection.keys)
    groups: dict[Text, pd.DataFrame] = {FOREIGN_BORN: counts[~is_native]}
    if is_native.any():
        uncorrected = [method for method in cells.unique("method") if method not in (OBSERVED, BY_PRESENCE)]
        observed = counts[is_native & (counts["method"] == OBSERVED)]
        natives = pd.concat([counts[is_native], *(observed.assign(method=method) for method in uncorrected)])
        groups = {NATIVE_BORN: natives, **groups}
    schedules, standard = {}, None
    for origin, rows in groups.items():
        group = counted(origin, rows)
        standard = own_standard(
            group, standard or first_standard(group, outcome.usual(group.ages), fewest), fewest
        )
        schedules[origin] = Schedule.fitted(group, standard, fewest)

    assert standard
    origins: dict[Any, pd.DataFrame] = dict(iter(counts[~is_native].groupby("origin")))
    own = {
        origin: Schedule.fitted(counted(origin, rows), standard, fewest) for origin, rows in origins.items()
    }
    if few := [
        origin for origin, each in own.items() if origin == OTHER_ORIGINS or np.isnan(each.events).any()
    ]:
        others = counted(OTHER_ORIGINS, pd.concat(origins[origin] for origin in few))
        own = {origin: each for origin, each in own.items() if origin not in few}
        own[OTHER_ORIGINS] = Schedule.fitted(others, standard, fewest)
    return schedules | own if len(own) > 1 else schedules


def _correction_ends(methods: list[str], presence: pd.DataFrame) -> NDArray:
    """How many times as much each method should perhaps have removed: by end, exposure or events, and method."""
    ends = dict.fromkeys(methods, _MEASURE_ENDS)
    if BY_PRESENCE in ends:
        low, high = (
            presence[end].sum() / max(presence["overcovered"].sum(), 1) for end in ("lower", "upper")
        )
        ends[BY_PRESENCE] = ((low, low), (high, high))
    return np.array(list(ends.values())).transpose(1, 2, 0)


@dataclass(frozen=True)
class _Estimate:
    """By method and sex."""

    value: NDArray
    by_chance: NDArray  # first its two ends
    by_correction: NDArray  # likewise
    correction_variance: NDArray  # of what the correction changes, by chance

    @classmethod
    def of(cls, schedule: Schedule, outcome: Outcome, ends: NDArray) -> Self:
        rates, events, step = schedule.rates, schedule.events, 1e-4
        value = outcome.summary(rates)
        in_group = schedule.group_of_age == np.arange(len(schedule.starts))[:, None]
        per_event = (
            (outcome.summary(rates[..., None, :] * (1 + step * in_group)) - value[..., None]) / step / events
        )
        # As many events as would give the same relative variance.
        effective = (per_event * events).sum(axis=-1) ** 2 / (per_event**2 * (events + schedule.noise)).sum(
            axis=-1
        )
        factors = gammaincinv(effective + 0.5, np.array([0.025, 0.975])[:, None, None]) / effective
        # How many events are absentees' is a matter of chance too, also for a method that removes none.
        abroad = np.maximum(events[0] - events, schedule.ratios * (schedule.expected[0] - schedule.expected))
        own_noise = 2 * schedule.noise * ((events != events[0]) & (events % 1 == 0))
        removed = (per_event**2 * (abroad.clip(0) + own_noise)).sum(axis=-1)
        return cls(
            value,
            outcome.summary(rates * factors[..., None]),
            np.array([outcome.summary(schedule.with_correction(*end).rates) for end in ends]),
            removed + (value - value[0]) ** 2 / effective,
        )


def _compared(own: _Estimate, natives: _Estimate | None) -> dict[str, NDArray]:
    """Errors of different causes are added in squares, below and above (Zou and Donner's MOVER)."""

    def reach(value: NDArray, ends: NDArray) -> NDArray:
        return np.array([value - ends.min(axis=0), ends.max(axis=0) - value]).clip(0)

    def interval(name: str, value: NDArray, *errors: NDArray) -> dict[str, NDArray]:
        below, above = np.sqrt(sum(error**2 for error in errors))
        prefix = f"{name}_".removeprefix("estimate_")
        return {name: value, f"{prefix}lower": value - below, f"{prefix}upper": value + above}

    chance = reach(own.value, own.by_chance)
    gap, ends, variance = own.value, own.by_correction, own.correction_variance
    found = interval("estimate", gap, chance, reach(gap, ends))
    if natives:  # the same error in the correction moves both groups
        gap, ends = gap - natives.value, ends - natives.by_correction
        variance = variance + natives.correction_variance
        found |= interval(
            "advantage", gap, chance, reach(natives.value, natives.by_chance)[::-1], reach(gap, ends)
        )
    bias = gap[0] - gap
    bias[0] = np.nan
    found |= interval("bias", bias, reach(gap, ends)[::-1], Z_95 * np.sqrt(variance))
    if natives:
        found["bias_share"] = bias / np.where(found["advantage_lower"][0] > 0, gap[0], np.nan)
    return {name: values.round(3) for name, values in found.items()}


def _by_age_group(
    schedule: Schedule, outcome: Outcome, ages: range, methods: list[str], sexes: list[int]
) -> pd.DataFrame:
    rates, starts = schedule.rates, schedule.starts
    widths = np.diff([*starts, len(ages)])
    columns = {
        "events": schedule.events,
        "exposure": schedule.exposure,
        "oldest": np.broadcast_to(ages[0] + starts + widths - 1, schedule.events.shape),
        "value": (np.add.reduceat(rates, starts, axis=-1) / widths).round(6),
        **outcome.columns(rates, starts),
    }
    return _rows(columns, method=methods, sex=sexes, youngest=list(ages[0] + starts))


def _rows(columns: Mapping[str, NDArray], **axes: list) -> pd.DataFrame:
    index = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()}, index).reset_index()
