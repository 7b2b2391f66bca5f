"""The regions that a delivery's codes are held against, and the ways in which each is written."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property

from dagster_project.support.sql import literals

NATION = "00"
UNKNOWN_PLACES = ("0", "0000", "9999")  # SCB's codes for an unknown or foreign workplace


class Regions:
    def __init__(
        self, names: Mapping[str, str | None], parents: set[str], changed: Mapping[str, str]
    ) -> None:
        self.names = dict(sorted(names.items()))
        self.changed = changed
        self.counties = parents | {code[:2] for code in names if len(code) == 4 and code.isdigit()}

    @cached_property
    def municipalities(self) -> list[str]:
        return [code for code in self.names if code not in self.counties and code != NATION]

    def codes(self, aggregate: bool) -> list[str]:
        """A person lives in a municipality, while a count may be a county's or the nation's too."""
        return sorted({*self.names, *self.counties, NATION}) if aggregate else self.municipalities

    @cached_property
    def listed(self) -> dict[bool, str]:
        """`codes` as a list in SQL, which may not be empty."""
        return {aggregate: literals(self.codes(aggregate) or ["none"]) for aggregate in (False, True)}

    def spellings(self, aggregate: bool) -> dict[str, str]:
        """Lower-case codes without leading zeros, and names, where each can mean one region only."""
        codes = self.codes(aggregate)
        old = {was: now for was, now in self.changed.items() if now in codes and was not in codes}
        ways = [(way.lower().lstrip("0") or "0", code) for way, code in ({c: c for c in codes} | old).items()]
        ways += [(name.lower(), code) for code in codes if (name := self.names.get(code))]
        if aggregate:
            ways.append(("riket", NATION))
        uses = Counter(way for way, _ in set(ways))
        return {way: code for way, code in ways if uses[way] == 1}
