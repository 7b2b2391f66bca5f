"""The columns of the file that `folkbok person-years` writes."""

from dagster_project.schema.results.demography import MEASURES
from dagster_project.schema.results.overcoverage import METHODS

COLUMNS = {
    "person_id": "The person, as delivered.",
    "year": "Calendar year.",
    "sex": "1 is a man and 2 is a woman.",
    "age": "The year less the year of birth.",
    "origin": "`native`, or the birth country's group in `demographic_bias.country_groups`.",
    "birth_country": "As delivered.",
    "registered": "1 if registered on 31 December. 0 for last year's registered who died or emigrated in the year.",
    "exposure": "In years, by `demographic_bias.exposure`: a half for each of its ends spent registered.",
    "death": "1 if the person died in the year.",
    "births": "Children born to her in the year.",
    "p_absent": "The probability, by `presence`, of being registered but absent on 31 December. It is 0 for a leaver.",
    "corrected_exposure": "`exposure`, less the part that is probably spent abroad.",
    "corrected_death": "`death`, less the probability of having been absent when the year began.",
    "corrected_births": "`births`, less the probability of having been absent at both ends of the year.",
    **dict.fromkeys(METHODS, "1 if this method classes the person as over-covered."),
    **dict.fromkeys(
        MEASURES, "1 if this measure does. It is empty but for the foreign-born of the study's ages."
    ),
}
