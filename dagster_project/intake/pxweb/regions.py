"""Which region each label means, and which level to keep where an export mixes them."""

from dagster_project.errors import RefusedError
from dagster_project.intake.pxweb import vocabulary as words
from dagster_project.intake.pxweb.cube import Label
from dagster_project.intake.regions import NATION, Regions, code_and_name
from dagster_project.sweden.municipalities import HEBY

LEVELS = ("the nation", "counties", "municipalities")


class Gazetteer:
    def __init__(self, regions: Regions) -> None:
        self.regions = regions
        self._county = {code: regions.parents.get(code, code[:2]) for code in regions.municipalities}

    def level(self, code: str) -> int:
        return 0 if code == NATION else 1 if self.regions.is_county(code) else 2

    def find(self, label: Label) -> str | None:
        code, name = written(label)
        is_metropolitan = label.says(words.METROPOLITAN) and code not in self.regions.names
        found = None if is_metropolitan else self.regions.find(code, name) or self.regions.coded(name)
        return self.regions.changed.get(found, found) if found in HEBY else found

    def is_alone(self, code: str | None) -> bool:
        """Whether a municipality is the only one of its county."""
        return code in self._county and list(self._county.values()).count(self._county[code]) == 1

    def finest_complete(self, codes: set[str]) -> int:
        """The finest level whose regions cover all the others."""
        covered = set().union(*map(self._leaves, codes))
        for level in sorted({self.level(code) for code in codes}, reverse=True):
            if set().union(*(self._leaves(code) for code in codes if self.level(code) == level)) == covered:
                return level
        raise RefusedError(
            "it mixes counties with municipalities of other counties, so neither level is complete. "
            "Export one level."
        )

    def covers_nation(self, codes: set[str]) -> bool:
        return set().union(*map(self._leaves, codes)) == self._leaves(NATION)

    def _leaves(self, code: str) -> set[str]:
        code = self.regions.changed.get(code, code)
        if code == NATION:
            return set().union(*map(self._leaves, self.regions.counties), self._county)
        return {region for region, county in self._county.items() if county == code} or {code}


def written(label: Label) -> tuple[str, str]:
    """A label's code and name, either of which may be empty."""
    code, name = code_and_name(" ".join(label.text.split()))
    if label.code in ("", label.text):
        return code, name
    return label.code, name.removeprefix(label.code + " ")
