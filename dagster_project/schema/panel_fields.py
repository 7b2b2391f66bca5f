"""The columns of the suspects' panel, and where each comes from."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from dagster_project.schema.delivery import EVERYONE
from dagster_project.schema.years import CORE_SOURCES


@dataclass(frozen=True)
class Field:
    """A column of a panel. With no row, a flag is false, an amount 0 and anything else unknown."""

    kind: Literal["flag", "amount", "number", "id", "code"]
    sources: tuple[str, ...]  # the tables or columns that must cover a year for the value to be known
    description: str
    now_only: bool = False  # filled in for the judged years alone


_HOME = ("population.home",)
_INCOME = ("iot.income",)

FIELDS: dict[str, Field] = {
    "registered": Field("flag", ("population",), "Registered on 31 December."),
    "suspected": Field("flag", CORE_SOURCES, "Registered, without a trace."),
    "active": Field("flag", CORE_SOURCES, "Registered, and not suspected."),
    "sex": Field("number", ("population",), "1 is a man, 2 a woman."),
    "age": Field("number", ("population",), "The year less the birth year."),
    "birth_year": Field("number", ("population",), "Year of birth."),
    "municipality": Field("code", ("population",), "Where registered."),
    "dwelling_id": Field("id", _HOME, "The dwelling, for comparing years."),
    "property_id": Field("id", _HOME, "The property, for comparing years."),
    "family_size": Field("number", ("population", EVERYONE), "Registered members of the family."),
    "eldest_in_family": Field("flag", ("population",), "The family bears the person's own id."),
    "civil_status": Field("code", ("population.civil_status",), "Civil status."),
    "birth_country": Field("code", ("population.birth_country",), "`SE` for Sweden."),
    "born_abroad": Field("flag", ("population.birth_country",), "Born in a known country other than Sweden."),
    "citizenship": Field("code", ("population.citizenship",), "Citizenship."),
    "foreign_citizen": Field("flag", ("population.citizenship",), "Any citizenship but `swedish`."),
    "immigration_year": Field("number", ("population.immigration_year",), "Year of the latest immigration."),
    "address_status": Field("code", ("population.address_status",), "Kind of address."),
    "foreign_postal_address": Field(
        "flag", ("population.foreign_postal_address",), "Has a postal address abroad."
    ),
    "died": Field("flag", ("events",), "A death is registered in the year."),
    "emigrated": Field("flag", ("events",), "An emigration is registered in the year."),
    "immigrated": Field("flag", ("events",), "An immigration is registered in the year."),
    "residence_ground": Field("code", ("stativ.residence_ground",), "Ground for residence."),
    "own_income_trace": Field("flag", ("iot",), "An income of their own that counts as a trace."),
    "guarantee_only": Field(
        "flag",
        ("iot.guarantee_pension", "iot.service_income"),
        "The guarantee pension is all income from service.",
    ),
    "income": Field("amount", _INCOME, "Disposable income, unless the settings name another."),
    "tax_free_benefits": Field("amount", ("iot.tax_free_benefits",), "In SEK."),
    "interest_income": Field("amount", ("iot.interest_income",), "In SEK."),
    "automatic_zero_assessment": Field("flag", ("iot.automatic_zero_assessment",), "Assessed at zero."),
    "in_higher_education": Field("flag", ("higher_education",), "Has a course."),
    "credits": Field("amount", ("higher_education.credits",), "The year's credits."),
    "cross_border": Field("flag", ("cross_border",), "Main wage from another Nordic country."),
    "in_school": Field("flag", ("school",), "In compulsory school."),
    "in_labour_market": Field("flag", ("labour_market",), "Attached to the labour market."),
    "price_base_amount": Field(
        "number", ("price_base_amounts",), "The year's price base amount, in SEK.", now_only=True
    ),
    "relative_is_active": Field(
        "flag", CORE_SOURCES, "Another member of the family is active.", now_only=True
    ),
    "relatives_top_income": Field(
        "amount", _INCOME, "The highest income among the family's other members.", now_only=True
    ),
    "years_registered": Field("number", CORE_SOURCES, "Covered years registered, in all.", now_only=True),
    "years_with_rtb_trace": Field(
        "number", CORE_SOURCES, "Of those, the years with an RTB trace.", now_only=True
    ),
    "years_with_other_trace": Field(
        "number", CORE_SOURCES, "The years with a STATIV or IoT trace.", now_only=True
    ),
    "died_earlier": Field("flag", ("events",), "A death in any earlier year.", now_only=True),
    "emigrated_earlier": Field(
        "flag",
        ("events",),
        "An emigration in an earlier year, with no return by last year's end.",
        now_only=True,
    ),
    "permits_end_year": Field(
        "number",
        ("permits.expires",),
        "When the last permit expires; unknown if one is permanent.",
        now_only=True,
    ),
    "last_passport_year": Field(
        "number",
        ("documents.kind", "documents.municipality"),
        "When a passport or ID card was last collected.",
        now_only=True,
    ),
    "last_licence_year": Field(
        "number",
        ("documents.kind", "documents.municipality"),
        "When a driving licence was last collected.",
        now_only=True,
    ),
}

# What a rule can read of a declared table.
OF_DECLARED = {
    "rows": Field("amount", ("{}",), "The person's rows in the year."),
    "amount": Field("amount", ("{}.amount",), "The sum of their amounts."),
    "last_month": Field("number", ("{}.date",), "The month of the last, from 1 to 12."),
}


def fields_with(declared: Iterable[str]) -> dict[str, Field]:
    return FIELDS | {
        f"{table}__{name}": replace(field, sources=(field.sources[0].format(table),))
        for table in declared
        for name, field in OF_DECLARED.items()
    }


def same_home(one: Any, other: Any) -> NDArray[np.bool_]:
    """Both homes are known and the same: by property where both years have one, else by dwelling."""
    return _home_difference(one, other) == 0


def other_home(one: Any, other: Any) -> NDArray[np.bool_]:
    """Both homes are known, and they differ."""
    return np.abs(_home_difference(one, other)) > 0


def _home_difference(one: Any, other: Any) -> NDArray[np.float64]:
    by_property = one.property_id - other.property_id
    return np.where(np.isnan(by_property), one.dwelling_id - other.dwelling_id, by_property)
