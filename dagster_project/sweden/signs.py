"""The signs of life in Sweden's registers."""

from functools import partial

from dagster_project.schema.signs import Sign

_stativ = partial(Sign, model="stg_stativ", one_row=True, essential=True)
_iot = partial(Sign, model="stg_iot", one_row=True, essential=True)
_course = partial(Sign, source="higher_education", model="stg_higher_education")

SIGNS = (
    _stativ("employed", "work", "stativ.employed", where="employed", month=11, index_weight="employed"),
    _stativ("studies", "study", "stativ", where="studying or upper_secondary", index_weight="study"),
    _stativ(
        "job_seeking", "support", "stativ", where="job_seeker or job_seeker_days > 0", index_weight="support"
    ),
    _stativ("sfi", "support", "stativ.sfi", where="sfi", index_weight="support"),
    _iot(
        "work_income",
        "work",
        "iot.work_income",
        where="work_income != 0",
        amount="work_income",
        index_weight="income",
    ),
    _iot(
        "earned_income",
        "pension",
        "iot.earned_income",
        where="earned_income != 0",
        amount="earned_income",
        index_weight="income",
    ),
    _iot(
        "assistance",
        "support",
        "iot",
        where="social_assistance != 0 or introduction_benefit != 0",
        index_weight="support",
    ),
    _iot(
        "guarantee_only",
        "pension",
        "iot.guarantee_pension",
        where="guarantee_only",
        index_weight="guarantee_only",
    ),
    _iot(
        "benefits",
        "pension",
        "iot.tax_free_benefits",
        where="tax_free_benefits != 0",
        index_weight="benefits",
    ),
    _iot("interest", "pension", "iot.interest_income", where="interest_income != 0", index_weight="interest"),
    _iot("zero_assessment", "abroad", "iot.automatic_zero_assessment", where="automatic_zero_assessment"),
    _course("autumn_course", "study", where="term = 2 and not distance", index_weight="study"),
    # Many who end their studies in spring have left by December.
    _course("spring_course", "support", where="term = 1 and not distance"),
    Sign("in_school", "study", "school", "stg_school", one_row=True, index_weight="school"),
    Sign(
        "cross_border",
        "pension",
        "cross_border",
        "stg_cross_border",
        one_row=True,
        index_weight="cross_border",
    ),
    Sign(
        "collected_document",
        "attendance",
        "documents",
        "stg_documents",
        where="collected_in_the_country",
        date="collection_date",
        index_weight="document",
    ),
    Sign(
        "shared_household",
        "abroad",
        "household.household_type",
        "stg_rtb__households",
        where="household_type = 'other'",
        one_row=True,
    ),
)
