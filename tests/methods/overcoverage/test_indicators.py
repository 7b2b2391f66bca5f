"""Each trace and each indicator on a tiny history, beside a near miss. They go through the real SQL."""

import pytest

from tests.methods.overcoverage.histories import PRICE_BASE_AMOUNT as PBA
from tests.methods.overcoverage.histories import YEAR, Person, write_delivery
from tests.stages import compute

FOREIGN = {"citizenship": "european"}
LEAVES = "WWWWW..----"
QUIET = "." * 11
GUARANTEE = {"guarantee_pension": 9000, "service_income": 9000, "earned_income": 9000}


def relative_with(income):
    return Person().with_relative(Person(QUIET).having("iot", disposable_income=income))


def mover(history, *years):
    person = Person(history)
    for year in years:
        person.event("domestic_move", year)
    return person


def permit(person, granted, expires=None):
    return person.having("permits", granted=granted, expires=expires)


# name: (suspected in 2010, not suspected)
TRACES = {
    "widowed": (
        Person().event("civil_status", YEAR, new_civil_status="Ä"),
        Person().event("civil_status", YEAR, new_civil_status="S"),
    ),
    "moved": (
        Person().event("domestic_move", YEAR, to_unknown_address=True),
        Person().event("domestic_move", YEAR),
    ),
    "job seeker": (
        Person().having("stativ", job_seeker_days=0),
        Person().having("stativ", job_seeker_days=1),
    ),
    "ground": (
        Person().having("stativ", residence_ground="family"),
        Person().having("stativ", residence_ground="pensioner"),
    ),
    "pension": (
        Person().having("iot", **GUARANTEE),
        Person().having("iot", **GUARANTEE | {"service_income": 9001}),
    ),
    "loss": (Person().having("iot", interest_income=500), Person().having("iot", work_income=-500)),
    "family": (
        Person().with_relative(Person("W" * 11), until=2009),
        Person().with_relative(Person("W" * 11)),
    ),
    "protected": (Person(), Person(protected=True)),
}

# number: (hits in 2010, a near miss)
CASES = {
    1: (Person().having("cross_border"), Person().having("cross_border", 2009)),
    2: (
        Person().having("higher_education", credits=5.5).having("higher_education", credits=5.5),
        Person().having("higher_education", credits=10),
    ),
    3: (Person(LEAVES).event("death", 2012), Person("WWWWW.W----").event("death", 2012)),
    4: (mover("---......--", 2008, 2009, 2013), mover("---.....---", 2008, 2009, 2012)),
    5: (Person().with_relative(mover(QUIET, YEAR)), Person().with_relative(Person(QUIET))),
    6: (Person(address_status="parish"), Person().since(2011, address_status="parish")),
    7: (Person(), Person().since(2011, dwelling_id="elsewhere")),
    8: (
        Person(birth_year=1940, immigration_year=2001, **FOREIGN),
        Person(birth_year=1940, immigration_year=2000, **FOREIGN),
    ),
    10: (
        Person().having("iot", interest_income=2 * PBA),
        Person().having("iot", interest_income=2 * PBA - 1),
    ),
    11: (relative_with(PBA + 1), relative_with(PBA)),
    12: (relative_with(1), relative_with(0).having("iot", disposable_income=1)),
    13: (Person(LEAVES).event("emigration", 2012), Person(LEAVES).event("emigration", 2013)),
    14: (Person(**FOREIGN).having("higher_education", 2009), Person().having("higher_education", 2009)),
    15: (
        Person().having("stativ", residence_ground="study"),
        Person().having("stativ", residence_ground="study").having("higher_education"),
    ),
    16: (
        Person("----..WWWWW").event("immigration", 2009),
        Person("----..WWWWW").event("immigration", 2009).with_relative(Person(QUIET)),
    ),
    17: (Person("---WW.WWWWW").event("immigration", 2008), Person("--WWW.WWWWW").event("immigration", 2007)),
    18: (Person().since(2011, dwelling_id="elsewhere"), Person().since(2011, dwelling_id=None)),
    19: (Person(address_status="unknown"), Person(address_status="parish")),
    20: (Person(LEAVES), Person("WWWWW......")),
    21: (Person(), Person().having("iot", disposable_income=-1)),
    22: (
        Person(birth_country="FI").with_relative(Person(QUIET), until=2009),
        Person().with_relative(Person(QUIET), until=2009),
    ),
    23: (
        Person().with_relative(Person(QUIET), until=2009, elder=True),
        Person().with_relative(Person(QUIET), until=2009, elder=True).since(YEAR, dwelling_id="elsewhere"),
    ),
    24: (
        Person().having("stativ", residence_ground="work"),
        Person().having("stativ", 2009, residence_ground="work"),
    ),
    25: (Person().event("death", 2006), Person().event("death", 2011)),
    26: (Person().event("immigration", 2011), Person().event("immigration", 2012)),
    27: (
        Person().event("immigration", "2007-03-01").event("emigration", "2007-03-02"),
        Person().event("immigration", "2007-03-02").event("emigration", "2007-03-02"),
    ),
    28: (Person().having("iot", **GUARANTEE), Person().having("iot", **GUARANTEE, tax_free_benefits=1)),
    29: (
        Person(birth_year=1984).having("iot", automatic_zero_assessment=True),
        Person(birth_year=1985).having("iot", automatic_zero_assessment=True),
    ),
    30: (
        permit(Person(**FOREIGN), "2006-01-01", "2007-12-31"),
        permit(Person(**FOREIGN), "2006-01-01", "2010-01-01"),
    ),
    31: (Person().having("school"), Person().having("school", 2011)),
    32: (Person().having("labour_market"), Person().having("labour_market", 2009)),
    33: (Person(foreign_postal_address=True), Person().since(2011, foreign_postal_address=True)),
}

# name: (indicator, hits in 2010, a near miss)
MORE_CASES = {
    "the property outranks the dwelling": (
        7,
        Person(property_id="farm").since(2011, dwelling_id="annexe"),
        Person(property_id="farm").since(2011, property_id="town"),
    ),
    "a permanent permit never expires": (
        30,
        permit(permit(Person(**FOREIGN), "2006-01-01", "2007-12-31"), "2011-01-01"),
        permit(permit(Person(**FOREIGN), "2006-01-01", "2007-12-31"), "2005-01-01"),
    ),
    "before is ahead of the whole spell": (21, Person("WW....WWWWW"), Person("......WWWWW")),
}

OTHER_READINGS = """
[overcoverage]
sufficient_means_is_trace = false
protected_are_active = false
passports = true
driving_licences = true
[overcoverage.rules]
neighbours = "year"
income = "earned_income"
both_family_incomes = false
ground_lapses_after = 5
permit_expired = "previous_year"
school_offset = 1
[[overcoverage.indicators]]
number = 40
name = "Very old and silent"
points_to = "absent"
weight = 2
when = "now.age > 100 and not next.active"
"""


def document(kind, municipality="0180"):
    return Person().having("documents", kind=kind, date="2010-05-05", municipality=municipality)


def pensioner_beside(amount):
    return Person().with_relative(Person(QUIET).having("iot", **dict.fromkeys(GUARANTEE, amount)))


READING_CASES = {
    9: (Person().having("stativ", residence_ground="sufficient_means"), Person().having("stativ")),
    12: (pensioner_beside(PBA), pensioner_beside(PBA + 1)),
    13: (Person("WWWWW.-----").event("emigration", 2011), Person(LEAVES).event("emigration", 2012)),
    19: (Person(protected=True, address_status="unknown"), Person(protected=True)),
    24: (
        Person(immigration_year=2005).having("stativ", residence_ground="work"),
        Person(immigration_year=2004).having("stativ", residence_ground="work"),
    ),
    30: (
        permit(Person(**FOREIGN), "2006-01-01", "2009-01-01"),
        permit(Person(**FOREIGN), "2006-01-01", "2008-12-31"),
    ),
    31: (Person().having("school", 2011), Person().having("school")),
    34: (document("id_card"), document("passport", municipality=None)),
    35: (document("driving_licence"), document("passport")),
    40: (Person(LEAVES, birth_year=1909), Person(birth_year=1909)),
}


class Found:
    def __init__(self, folder, pairs, settings):
        persons = {
            f"{name} {role}": pair[-2:][i]
            for name, pair in pairs.items()
            for i, role in enumerate(("yes", "no"))
        }
        write_delivery(folder / "in", persons)
        tables = compute(folder / "in", folder / "out", ["suspected", "indicator_hits"], settings)
        self.suspects = set(tables["suspected"].query("year == @YEAR")["person_id"])
        self.hits = set(
            tables["indicator_hits"]
            .query("year == @YEAR")[["person_id", "indicator"]]
            .itertuples(index=False)
        )

    def assert_tells_apart(self, name, number):
        assert {f"{name} yes", f"{name} no"} <= self.suspects
        assert (f"{name} yes", number) in self.hits
        assert (f"{name} no", number) not in self.hits


@pytest.fixture(scope="module")
def by_default(tmp_path_factory):
    return Found(tmp_path_factory.mktemp("indicators"), {**TRACES, **CASES, **MORE_CASES}, "")


@pytest.fixture(scope="module")
def by_other_readings(tmp_path_factory):
    return Found(tmp_path_factory.mktemp("readings"), READING_CASES, OTHER_READINGS)


@pytest.mark.parametrize("name", TRACES)
def test_trace(by_default, name):
    assert f"{name} yes" in by_default.suspects
    assert f"{name} no" not in by_default.suspects


@pytest.mark.parametrize("number", CASES)
def test_indicator(by_default, number):
    by_default.assert_tells_apart(number, number)


@pytest.mark.parametrize("name", MORE_CASES)
def test_fine_point(by_default, name):
    by_default.assert_tells_apart(name, MORE_CASES[name][0])


@pytest.mark.parametrize("number", READING_CASES)
def test_indicator_under_other_settings(by_other_readings, number):
    by_other_readings.assert_tells_apart(number, number)


def test_every_indicator_has_a_case():
    assert set(range(1, 36)) <= {*CASES, *READING_CASES}
