"""The capacity that the settings give each place, and when a need passes it."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from dagster_project.errors import UsageError
from dagster_project.methods.needs.places import Place
from dagster_project.methods.projection.arrays import Array
from dagster_project.methods.projection.observed.geography import some
from dagster_project.settings.needs import Need


class Capacities:
    def __init__(self, places: Sequence[Place]) -> None:
        self._places = places
        self._by_code: dict[str, list[Place]] = defaultdict(list)
        self._by_name: dict[str, list[Place]] = defaultdict(list)
        for place in places:
            self._by_name[place.name].append(place)
            for code in place.codes:
                self._by_code[code].append(place)

    def of(self, need: Need, years: Array) -> dict[Place, Array]:
        """By year, for the places that have one. A place without has the sum of its areas', if all have one."""
        given = need.capacity.items() if isinstance(need.capacity, dict) else [(None, need.capacity)]
        stated = {self._find(need, code): count for code, count in given if count is not None}
        if len(stated) < len(given) and need.capacity is not None:
            raise UsageError(f"projection.needs, {need.name!r}: capacity names a place twice")
        of_areas = {
            part: count for place, count in stated.items() if place.level == "area" for part in place.parts
        }
        summed = {
            place: sum(of_areas[part] for part in sorted(place.parts))
            for place in self._places
            if place.level != "county" and place.parts <= of_areas.keys()
        }
        found = {place: np.full(len(years), float(count)) for place, count in (summed | stated).items()}
        for each in need.capacity_changes:
            where = self._find(need, each.place)
            if not (around := [place for place in found if where.parts <= place.parts]):
                raise UsageError(
                    f"projection.needs, {need.name!r}: capacity_changes has {where.code}, where there is no "
                    "capacity to change. Give it one, which may be 0"
                )
            for place in around:
                found[place] += each.change * (years >= each.year)
        if emptied := [place.code for place, counts in found.items() if counts.min() < 0]:
            raise UsageError(
                f"projection.needs, {need.name!r}: capacity_changes closes more places than {some(emptied)} has"
            )
        return found

    def _find(self, need: Need, code: str | None) -> Place:
        if code is None:
            found = [place for place in self._places if place.level == "municipality"]
            require_named_places(need, [place.code for place in found])
        else:
            found = self._by_code.get(code) or self._by_name.get(code, [])
        if len(found) == 1:
            return found[0]
        problem = "is no projected municipality, county, area or group of areas"
        if found:
            problem = f"is several places: write one of {some([place.full_code for place in found])}"
        raise UsageError(f"projection.needs, {need.name!r}: {code!r} {problem}")


def require_named_places(need: Need, municipalities: Sequence[str]) -> None:
    """One number could be each municipality's, or that of them all."""
    unplaced = isinstance(need.capacity, float) or any(each.place is None for each in need.capacity_changes)
    if unplaced and len(municipalities) > 1:
        raise UsageError(
            f"projection.needs, {need.name!r}: the projection has {len(municipalities)} municipalities, so say "
            f'which one a capacity is for: capacity = {{"{municipalities[0]}" = 100}}, and `place` in a change'
        )


def first_year_above(values: Array, capacity: Array, years: Array) -> Array:
    """By place, as a column. NaN where it never is, or has no capacity."""
    above = values > capacity + 1e-6
    return np.where(above.any(1), years[above.argmax(1)], np.nan)[:, None]
