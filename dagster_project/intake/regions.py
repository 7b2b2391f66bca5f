"""The regions that a delivery's codes and names are held against."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from difflib import SequenceMatcher
from functools import cached_property

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.raw import Doubt
from dagster_project.intake.statements import folded
from dagster_project.settings.input import present_codes
from dagster_project.support.messages import Message, Text, tr_noop
from dagster_project.support.sql import literals
from dagster_project.sweden.municipalities import county_of

RegionYear = tuple[str, int]
NOT_EXISTING = Doubt("left out years without a number, before a region began or after it ended")
_BY_NAMES = tr_noop("has region codes that are not known, read by the names beside them: {regions}")
_BY_CODES = tr_noop("has names of regions that do not fit their codes, read by the codes: {regions}")
NATION = "00"
_NATION_NAMES = (
    r"(hela |hele )?(riket|landet|sverige|norge|danmark)|(the )?whole country|koko maa|landid allt"
    r"|(whole |the whole of |all )?(sweden|norway|denmark|finland)"
)
_COUNTY_WORDS = r" (lan|county|fylke)$|^region "
# 114, 114.0, and Finland's KU049 or Norway's K-0301; then NUTS's SE110 and ISO's SE-AB.
_NUMBER = r"(?:KU|MK|[KF][-_.]?)?(\d{1,4})(?:[.,]0+)?"
_COUNTY_CODE = r"[A-Z]{2}\d[\dA-Z]{0,2}|[A-Z]{2}-[\dA-Z]{1,3}"


class Regions:
    def __init__(
        self, names: Mapping[str, str | None], parents: Mapping[str, str], changed: Mapping[str, str]
    ) -> None:
        self.names, self.parents = dict(sorted(names.items())), parents
        # Only a region that neither has nor is a parent lies in the county of its first two digits.
        placed = {*parents, *parents.values()}
        starts = {county for code in names.keys() - placed if (county := county_of(code))}
        self.counties = ({*parents.values()} | (starts - placed)) - {NATION}
        self.changed = present_codes(changed, {*names, *self.counties})

    @cached_property
    def municipalities(self) -> list[str]:
        return sorted(self.names.keys() - {*self.counties, *self.changed} - ({NATION} - self.parents.keys()))

    def codes(self, aggregate: bool) -> list[str]:
        """A person lives in a municipality, while a count may be a county's or the nation's or an old code's too."""
        return (
            sorted({*self.names, *self.counties, *self.changed, NATION}) if aggregate else self.municipalities
        )

    @cached_property
    def listed(self) -> dict[bool, str]:
        """`codes` as a list in SQL, which may not be empty."""
        return {aggregate: literals(self.codes(aggregate) or ["none"]) for aggregate in (False, True)}

    def spellings(self, aggregate: bool) -> dict[str, str]:
        """Lower-case codes without leading zeros, and names, where each can mean one region only."""
        codes = {code: code for code in self.codes(aggregate)}
        codes = {was: now for was, now in self.changed.items() if now in codes} | codes
        ways = [(way.lower().lstrip("0") or "0", code) for way, code in codes.items()]
        ways += [(name.lower(), code) for way, code in codes.items() if (name := self.names.get(way))]
        if aggregate:
            ways.append(("riket", NATION))
        uses = Counter(way for way, _ in set(ways))
        return {way: code for way, code in ways if uses[way] == 1}

    @cached_property
    def _by_code(self) -> dict[str, str]:
        return self.spellings(aggregate=True) | {code.lower(): code for code in self.codes(aggregate=True)}

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for code, name in self.names.items():
            found.setdefault(_stem(name or code), []).append(code)
        return found

    def is_county(self, code: str) -> bool:
        return code in self.counties or (len(code) == 2 and code not in self.parents)

    def coded(self, code: str) -> str | None:
        number = re.fullmatch(_NUMBER, code)
        ways = [code.lower(), *([number[1], number[1].lstrip("0") or "0"] if number else [])]
        found = next((self._by_code[way] for way in ways if way in self._by_code), None)
        is_countys = found != code and code.startswith(("MK", "F"))  # Finland's and Norway's prefixes
        return None if found and is_countys and not self.is_county(found) else found

    def named(self, name: str, county: bool = False) -> str | None:
        """The one region of this name. "Stockholm" is the municipality, unless a county is meant."""
        if re.fullmatch(_NATION_NAMES, folded(name)):
            return NATION
        codes = self._by_name.get(_stem(name), [])
        if county or re.search(_COUNTY_WORDS, folded(name)):
            codes = [code for code in codes if self.is_county(code)]
        elif len(codes) > 1:  # Håbo and Habo are two
            codes = [code for code in codes if not self.is_county(code)]
            exact = [code for code in codes if _stem(self.names[code] or "", False) == _stem(name, False)]
            codes = codes if len(codes) == 1 else exact
        return codes[0] if len(codes) == 1 else None

    def find(self, code: str, name: str) -> str | None:
        """By the code, or by the name beside a code of another system."""
        return self.coded(code) or (
            self.named(name, bool(re.fullmatch(_COUNTY_CODE, code))) if name else None
        )

    def before_or_after(
        self, blank: Iterable[RegionYear], filled: Collection[RegionYear]
    ) -> list[RegionYear]:
        """Those of the years without a number in which the region did not exist. The others are missing data."""
        first, last = dict(sorted(filled, reverse=True)), dict(sorted(filled))
        years, changing = {year for _, year in filled}, {*self.changed, *self.changed.values()}

        def has_ended(code: str, year: int) -> bool:
            return year > last.get(code, 0) and (code in changing or last.get(code, 0) + 1 in first.values())

        return [
            (c, year) for c, year in blank if year in years and (year < first.get(c, 0) or has_ended(c, year))
        ]

    def compare(self, written: Iterable[tuple[str, str]], quote: bool = True) -> Iterator[Text]:
        """Hold each name against the code beside it. Gives notes, and refuses where they are other regions'."""
        pairs = [
            (code, name, found)
            for code, name in written
            if code and name and (found := self.find(code, name))
        ]

        def shown(some: list[tuple[str, str, str]]) -> Text:  # a register's cell may be anything
            return self._quoted(some) if quote else Message("{count} of them", count=len(some))

        if by_name := [each for each in pairs if not self.coded(each[0])]:
            are_official = all(re.fullmatch(_COUNTY_CODE + "|[A-Z]+", each[0]) for each in by_name)
            yield (Message if are_official else Doubt)(_BY_NAMES, regions=shown(by_name))
        pairs = [(code, name, found) for code, name, found in pairs if self.names.get(found)]
        others = [each for each in pairs if self._is_another(*each[1:])]
        unlike = [each for each in pairs if not _alike(_stem(each[1]), _stem(self.names[each[2]] or ""))]
        if others or len(unlike) > max(2, 2 / 3 * len(pairs)):
            raise RefusedError(
                f"it has names of regions that do not fit their codes: {shown(others or unlike)}. Correct "
                "them, or deliver the table `regions` with the file's own codes and names"
            )
        if unlike:
            yield Doubt(_BY_CODES, regions=shown(unlike))

    def _is_another(self, name: str, code: str) -> bool:
        other = self.named(name, self.is_county(code)) or self.named(name)
        return other not in (None, code) and _stem(name, False) != _stem(self.names[code] or "", False)

    def _quoted(self, pairs: list[tuple[str, str, str]]) -> str:
        shown = [
            f"'{code[:10]} {name[:30]}' ({found} is {self.names.get(found) or 'known'})"
            for code, name, found in pairs
        ]
        return ", ".join(shown[:3]) + (f" and {len(shown) - 3} more" if len(shown) > 3 else "")


def code_and_name(text: str) -> tuple[str, str]:
    """From "0114 Upplands Väsby", "0114 - Upplands Väsby" or "Upplands Väsby (0114)". Either may be empty."""
    code = rf"{_NUMBER}|{_COUNTY_CODE}|SSS"
    if found := re.fullmatch(rf"(?P<code>{code})(?:[\s:–-]+(?P<name>.*))?", text.strip()):
        return found["code"], found["name"] or ""
    found = re.fullmatch(rf"(?P<name>.*?)\s*[(\[](?P<code>{code})[)\]]", text.strip())
    return (found["code"], found["name"]) if found else ("", text.strip())


def _stem(name: str, without_accents: bool = True) -> str:
    """Such that "Stockholms län" is "Stockholm county", and "Upplands-Bro" is "Upplands Bro"."""
    name = re.sub(r" ?\(.*\)", "", folded(name) if without_accents else " ".join(name.casefold().split()))
    name = re.sub(r"^region |s?( (l[aä]n|county|fylke|kommune?|stad|municipality))?$", "", name)
    return name.replace("-", " ")


def _alike(one: str, other: str) -> bool:
    """Whether two names may be one place's, as Malung and Malung-Sälen, or Göteborg and Gothenburg."""
    shared = {*one.split()} <= {*other.split()} or {*other.split()} <= {*one.split()}
    return shared or one[:6] == other[:6] or SequenceMatcher(None, one, other).ratio() >= 0.75
