"""What is known about each simulated person, as one array an attribute."""

# ruff: noqa: RUF009  (`_column` returns a dataclass field)

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from dagster_project import sweden
from dagster_project.schema.inputs import CIVIL_STATUSES
from dagster_project.sweden.tables import RESIDENCE_GROUNDS

NONE = -1  # no person, dwelling, municipality or code
NEVER = np.iinfo(np.int32).max  # as a date

# Codes are positions in the input tables' lists of codes.
UNMARRIED, MARRIED, DIVORCED, WIDOWED, PARTNERED, SEPARATED, SURVIVING = range(len(CIVIL_STATUSES))
FOR_WORK, FOR_STUDY, FOR_FAMILY, FOR_ASYLUM, AS_PENSIONER, WITH_MEANS, FOR_OTHER = range(
    len(RESIDENCE_GROUNDS)
)
SWEDISH, EUROPEAN, NON_EUROPEAN, STATELESS = range(4)
ORDINARY, PARISH, UNKNOWN = range(3)

EUROPE = ("FI", "NO", "DK", "PL", "DE", "GB", "RO", "BA")
BIRTH_COUNTRIES = (sweden.CODE, *EUROPE, "IQ", "SY", "IR", "SO", "AF", "ER", "TR", "TH", "IN", "CN", "US")
SWEDEN = 0

# What a person does. From HOMEMAKER on, it leaves no trace of its own in the core registers.
GROWING_UP, RETIRED, WORKING, STUDYING, UNEMPLOYED, SUPPORTED, HOMEMAKER, BETWEEN, OF_MEANS, COMMUTER = range(
    10
)
NO_PENSION, GUARANTEE_PENSION, EARNED_PENSION = range(3)

_LINKS = ("partner", "parent")
_REMEMBERED = ("here", "home", "activity", "site", "registered", "address", "address_status", "civil_status")


def _column(dtype: type, initial: int = 0) -> Any:
    return field(default_factory=lambda: np.empty(0, dtype), metadata={"initial": initial})


@dataclass
class People:
    """Dates are days since 1970. `partner` and `parent` are positions in these arrays."""

    id: np.ndarray = _column(np.int64)
    woman: np.ndarray = _column(bool)
    age: np.ndarray = _column(np.int16)
    birth_country: np.ndarray = _column(np.int8, SWEDEN)
    citizenship: np.ndarray = _column(np.int8, SWEDISH)
    elusiveness: np.ndarray = _column(np.float32)  # lifelong, with mean 1
    earning_power: np.ndarray = _column(np.float32)
    habit: np.ndarray = _column(np.int8)  # 0-99, lifelong: settles which benefits a person claims
    wealthy: np.ndarray = _column(bool)

    alive: np.ndarray = _column(bool, True)
    here: np.ndarray = _column(bool, True)  # alive and in the country
    since: np.ndarray = _column(np.int32)  # the latest birth, arrival, departure or death
    returns: np.ndarray = _column(np.int32, NEVER)
    briefly_away: np.ndarray = _column(bool)  # for less than a year, and so still a resident
    income_abroad: np.ndarray = _column(bool)
    immigrated: np.ndarray = _column(np.int16)  # the year; 0 is never
    ground: np.ndarray = _column(np.int8, NONE)
    permit_expires: np.ndarray = _column(np.int32)

    partner: np.ndarray = _column(np.intp, NONE)
    parent: np.ndarray = _column(np.intp, NONE)
    with_parent: np.ndarray = _column(bool)
    common_child: np.ndarray = _column(bool)
    civil_status: np.ndarray = _column(np.int8, UNMARRIED)
    home: np.ndarray = _column(np.int32, NONE)  # the dwelling really lived in
    must_move: np.ndarray = _column(bool)
    destination: np.ndarray = _column(np.int16, NONE)  # of that move, where it is given

    activity: np.ndarray = _column(np.int8, GROWING_UP)
    site: np.ndarray = _column(np.int16, NONE)  # the municipality of the workplace or campus
    pension: np.ndarray = _column(np.int8, NO_PENSION)
    car: np.ndarray = _column(np.int64)  # its id; 0 is none

    registered: np.ndarray = _column(bool)
    listed_in: np.ndarray = _column(np.int16)  # the year a late notification takes effect; 0 is none
    struck_in: np.ndarray = _column(np.int16)
    death_reported: np.ndarray = _column(bool)
    address: np.ndarray = _column(np.int32, NONE)  # the dwelling registered at, or last registered at
    address_status: np.ndarray = _column(np.int8, ORDINARY)
    postal_address_abroad: np.ndarray = _column(bool)
    protected: np.ndarray = _column(bool)
    wrong_attribute: np.ndarray = _column(np.int8, NONE)

    # As at the end of last year.
    old_here: np.ndarray = _column(bool)
    old_home: np.ndarray = _column(np.int32, NONE)
    old_activity: np.ndarray = _column(np.int8, NONE)
    old_site: np.ndarray = _column(np.int16, NONE)
    old_registered: np.ndarray = _column(bool)
    old_address: np.ndarray = _column(np.int32, NONE)
    old_address_status: np.ndarray = _column(np.int8, ORDINARY)
    old_civil_status: np.ndarray = _column(np.int8, UNMARRIED)

    def __len__(self) -> int:
        return len(self.id)

    def add(self, count: int) -> np.ndarray:
        """Append persons with initial values, and return their positions."""
        for column in fields(self):
            values = getattr(self, column.name)
            added = np.full(count, column.metadata["initial"], values.dtype)
            setattr(self, column.name, np.concatenate([values, added]))
        return np.arange(len(self) - count, len(self))

    def begin_year(self) -> None:
        """Forget those who are gone for good, age the rest, and remember how they stood."""
        kept = np.flatnonzero(self.registered | self.here | (self.returns != NEVER))
        position = np.full(len(self) + 1, NONE)  # the spare last slot maps NONE to itself
        position[kept] = np.arange(len(kept))
        for column in fields(self):
            if not column.name.startswith("old_"):
                setattr(self, column.name, getattr(self, column.name).take(kept))
        for name in _LINKS:
            setattr(self, name, position[getattr(self, name)])
        for name in _REMEMBERED:
            setattr(self, f"old_{name}", getattr(self, name).copy())
        self.with_parent &= self.parent != NONE
        self.age += 1

    @property
    def foreign_born(self) -> np.ndarray:
        return self.birth_country != SWEDEN

    @property
    def married(self) -> np.ndarray:
        return (self.civil_status == MARRIED) | (self.civil_status == PARTNERED)

    @property
    def absent(self) -> np.ndarray:
        return self.registered & ~self.here & ~self.briefly_away

    @property
    def partner_here(self) -> np.ndarray:
        return (self.partner != NONE) & self.here[self.partner]

    def heads(self) -> np.ndarray:
        """For each person, the one who stands for the family that they really live with."""
        return family_heads(self, self.here & self.partner_here, self.here & self.with_parent)


def family_heads(people: People, with_partner: np.ndarray, with_parent: np.ndarray) -> np.ndarray:
    """One position shared by two partners and their children, given which links count."""
    own = np.arange(len(people))
    adults = np.where(with_partner, np.minimum(own, people.partner), own)
    return adults[np.where(with_parent, people.parent, own)]
