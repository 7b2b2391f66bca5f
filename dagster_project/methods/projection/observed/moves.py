"""The six moves by single year of age, from gross moves in any age classes or from their net alone."""

import numpy as np
import pandas as pd

from dagster_project.errors import UnavailableError
from dagster_project.methods.projection.arrays import CELLS, Array, ratio
from dagster_project.methods.projection.observed import schedules
from dagster_project.methods.projection.observed.cells import AgeClasses, age_classes, cells_of
from dagster_project.methods.projection.observed.country import ABROAD, OTHER_COUNTY, SAME_COUNTY
from dagster_project.methods.projection.observed.geography import Geography
from dagster_project.methods.projection.observed.years import Covered
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES, MOVES
from dagster_project.support.messages import Message

_ROUNDS = 12  # of fitting classes and single ages in turn; the gaps are then far below a person


def held_moves(covered: Covered) -> list[str]:
    """The columns to use: the gross moves, or where those fall short and there is one, the net."""
    held = [name for name in MOVES if covered(f"regional_moves.{name}")]
    domestic = any(set(pair) <= set(held) for pair in (SAME_COUNTY, OTHER_COUNTY))
    abroad = set(ABROAD) <= set(held)
    if covered("regional_moves.net") and not (domestic and abroad):
        return ["net", *(ABROAD if abroad else ())]
    return held


def usable_moves(held: list[str], geography: Geography, has_net: bool) -> list[str]:
    """The net stands in also where the regions need more than is held, as when domestic moves are not by county."""
    needed = set(ABROAD)
    if geography.has_sibling.any() or set(held) & set(SAME_COUNTY):
        needed |= set(SAME_COUNTY)
    # Without a county level, either pair of columns may hold the domestic moves.
    between = geography.has_sibling.any() or not set(held) & set(SAME_COUNTY)
    if (between and (len(geography.counties) > 1 or not geography.is_whole)) or set(held) & set(OTHER_COUNTY):
        needed |= set(OTHER_COUNTY)
    if "net" in held or not (absent := [name for name in MOVES if name in needed - set(held)]):
        return held
    if not has_net:
        raise UnavailableError(
            Message("regional_moves has no {absent}, and no net in their place", absent=absent)
        )
    return ["net", *ABROAD]


def read_moves(
    table: pd.DataFrame, held: list[str], years: list[int], geography: Geography, cohort: Array, change: Array
) -> dict[str, Array]:
    """The held columns by single age. `change` is the net that the populations, births and deaths imply."""
    top_age = cohort.shape[-1] - 1
    moves = dict(zip(held, cells_of(table, held, years, geography, top_age), strict=True))
    classes = age_classes(table, years, geography, top_age)
    if "net" not in moves:
        moves = {name: moves[name] if name in moves else np.zeros_like(cohort) for name in MOVES}
        return _ungrouped(moves, classes, cohort, change) if classes else moves
    if classes:
        usual = schedules.movers(cohort, 1)
        moves = {
            name: change + classes.spread(counts - change, cohort)
            if name == "net"
            else classes.spread(counts, usual)
            for name, counts in moves.items()
        }
    return moves


def _ungrouped(
    moves: dict[str, Array], classes: AgeClasses, cohort: Array, change: Array
) -> dict[str, Array]:
    """Keep every class's counts, and place them so that each single age has the net that it must have had."""
    counts = [classes.sums(sum(moves[name] for name in names)) for names in (ARRIVALS, DEPARTURES)]  # type: ignore[arg-type]
    arrive = leave = schedules.movers(cohort + 1e-6, 1)
    for _ in range(_ROUNDS):
        arrive, leave = (
            count * ratio(cells, classes.sums(cells))
            for count, cells in zip(counts, (arrive, leave), strict=True)
        )
        arrive, leave = schedules.gross(change, arrive * leave)
    return {name: classes.spread(moves[name], arrive if name in ARRIVALS else leave) for name in MOVES}


def from_net(moves: dict[str, Array], cohort: Array, abroad: dict[str, Array]) -> dict[str, Array]:
    """Gross moves that have the observed net. `abroad` stands in where those are not delivered."""
    moves = abroad | moves
    net = moves.pop("net") - moves["immigration"] + moves["emigration"]
    usual = schedules.movers(cohort, schedules.turnover(cohort.sum(CELLS)))
    domestic = dict(zip(OTHER_COUNTY, schedules.gross(net, usual**2), strict=True))
    return moves | domestic | {name: np.zeros_like(cohort) for name in SAME_COUNTY}


def are_internal(moves: dict[str, Array]) -> Array:
    """By region, whether its same-county moves cancel every year, as those within a whole county do."""
    arrive, leave = (moves[name].sum(CELLS) for name in SAME_COUNTY)
    return np.isclose(arrive, leave, rtol=1e-3).all(0)


def settle_lone_regions(moves: dict[str, Array], geography: Geography) -> None:
    """A region with no sibling has no same-county moves. They are moves to other regions, or else within it."""
    lone = ~geography.has_sibling
    between = lone & ~are_internal(moves)
    for same, other in zip(SAME_COUNTY, OTHER_COUNTY, strict=True):
        moves[other][:, between] += moves[same][:, between]
        moves[same][:, lone] = 0
