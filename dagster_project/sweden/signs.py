"""The signs of life in Sweden's registers."""

from functools import partial

from dagster_project.schema.signs import Sign
from dagster_project.support.messages import tr_noop

_stativ = partial(Sign, model="stg_stativ", one_row=True, essential=True)
_iot = partial(Sign, model="stg_iot", one_row=True, essential=True)
_course = partial(Sign, source="higher_education", model="stg_higher_education")

SIGNS = (
    _stativ(
        "employed",
        "work",
        "stativ.employed",
        title=tr_noop("Employed in November"),
        where="employed",
        month=11,
        index_weight="employed",
    ),
    _stativ(
        "studies",
        "study",
        "stativ",
        title=tr_noop("Studies, by STATIV"),
        where="studying or upper_secondary",
        index_weight="study",
    ),
    _stativ(
        "job_seeking",
        "support",
        "stativ",
        title=tr_noop("Seeks work"),
        where="job_seeker or job_seeker_days > 0",
        index_weight="support",
    ),
    _stativ(
        "sfi",
        "support",
        "stativ.sfi",
        title=tr_noop("Swedish for immigrants"),
        where="sfi",
        index_weight="support",
    ),
    _iot(
        "work_income",
        "work",
        "iot.work_income",
        title=tr_noop("Income from work"),
        where="work_income != 0",
        amount="work_income",
        index_weight="income",
    ),
    _iot(
        "earned_income",
        "pension",
        "iot.earned_income",
        title=tr_noop("Earned income or pension"),
        where="earned_income != 0",
        amount="earned_income",
        index_weight="income",
    ),
    _iot(
        "assistance",
        "support",
        "iot",
        title=tr_noop("Social assistance or introduction benefit"),
        where="social_assistance != 0 or introduction_benefit != 0",
        index_weight="support",
    ),
    _iot(
        "guarantee_only",
        "pension",
        "iot.guarantee_pension",
        title=tr_noop("Only the guarantee pension"),
        where="guarantee_only",
        index_weight="guarantee_only",
    ),
    _iot(
        "benefits",
        "pension",
        "iot.tax_free_benefits",
        title=tr_noop("Tax-free benefits"),
        where="tax_free_benefits != 0",
        index_weight="benefits",
    ),
    _iot(
        "interest",
        "pension",
        "iot.interest_income",
        title=tr_noop("Interest income"),
        where="interest_income != 0",
        index_weight="interest",
    ),
    _iot(
        "zero_assessment",
        "abroad",
        "iot.automatic_zero_assessment",
        title=tr_noop("Assessed at zero without a tax return"),
        where="automatic_zero_assessment",
    ),
    _course(
        "autumn_course",
        "study",
        title=tr_noop("Autumn course on a campus"),
        where="term = 2 and not distance",
        index_weight="study",
    ),
    # Many who end their studies in spring have left by December.
    _course(
        "spring_course",
        "support",
        title=tr_noop("Spring course on a campus"),
        where="term = 1 and not distance",
    ),
    Sign(
        "in_school",
        "study",
        "school",
        "stg_school",
        title=tr_noop("Compulsory school"),
        one_row=True,
        index_weight="school",
    ),
    Sign(
        "cross_border",
        "pension",
        "cross_border",
        "stg_cross_border",
        title=tr_noop("Wage in another Nordic country"),
        one_row=True,
        index_weight="cross_border",
    ),
    Sign(
        "collected_document",
        "attendance",
        "documents",
        "stg_documents",
        title=tr_noop("Collected a document"),
        where="collected_in_the_country",
        date="collection_date",
        index_weight="document",
    ),
    Sign(
        "shared_household",
        "abroad",
        "household.household_type",
        "stg_rtb__households",
        title=tr_noop("Shared household"),
        where="household_type = 'other'",
        one_row=True,
    ),
)
