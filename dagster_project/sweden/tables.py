"""The Swedish registers beside the population and its events."""

from dagster_project.schema.columns import PERSON, PERSON_YEAR, YEAR, count_column, flag_column
from dagster_project.schema.table import Column, Table

RESIDENCE_GROUNDS = ("work", "study", "family", "asylum", "pensioner", "sufficient_means", "other")


def _amount(name: str, description: str) -> Column:
    return Column(name, "amount", f"{description}, in SEK.")


def _membership(name: str, description: str) -> Table:
    return Table(name, description, (PERSON, YEAR), PERSON_YEAR)


_DECLARED = (
    Table(
        "stativ",
        "Work, study and ground for residence (STATIV).",
        (
            PERSON,
            YEAR,
            flag_column("employed", "Employed."),
            flag_column("studying", "Takes part in studies."),
            flag_column("job_seeker", "Registered with the employment service."),
            count_column("job_seeker_days", "Days registered there."),
            flag_column("sfi", "Studies Swedish for immigrants."),
            flag_column("upper_secondary", "In upper secondary school."),
            flag_column("upper_secondary_graduate", "Finished upper secondary school in the year."),
            Column("residence_ground", "code", "Ground for residence.", codes=RESIDENCE_GROUNDS),
            Column("workplace_municipality", "region", "Where the workplace is."),
        ),
        PERSON_YEAR,
    ),
    Table(
        "iot",
        "The person's own incomes and taxation (IoT).",
        (
            PERSON,
            YEAR,
            flag_column("coordination_number", "Is known by a coordination number."),
            _amount("work_income", "Arbetsinkomst"),
            _amount("earned_income", "Sammanräknad förvärvsinkomst"),
            _amount("service_income", "Inkomst av tjänst"),
            _amount("guarantee_pension", "Guarantee pension"),
            _amount("study_support", "Study grants and loans"),
            _amount("social_assistance", "Social assistance"),
            _amount("introduction_benefit", "Introduction benefit for refugees"),
            _amount("tax_free_benefits", "Tax-free benefits"),
            _amount("interest_income", "Interest"),
            _amount("disposable_income", "Disposable income"),
            flag_column("automatic_zero_assessment", "Assessed at zero without a tax return."),
        ),
        PERSON_YEAR,
    ),
    Table(
        "household",
        "Register-based households.",
        (
            PERSON,
            YEAR,
            Column("household_id", "id", "The household.", domain="household"),
            Column("household_type", "code", "Kind of household.", codes=("single", "couple", "other")),
            Column("position", "code", "The person's position in it.", codes=("partner", "child", "other")),
            flag_column("close_relative", "Has a close relative in the household."),
        ),
        PERSON_YEAR,
    ),
    Table(
        "apartment",
        "The dwelling register.",
        (
            Column("dwelling_id", "id", "The dwelling.", required=True, domain="dwelling"),
            YEAR,
            count_column("floor_area", "In m²; empty or 0 is unknown."),
        ),
        ("dwelling_id", "year"),
    ),
    Table(
        "higher_education",
        "Courses in higher education, of the registered and the unregistered. Identical rows are separate.",
        (
            PERSON,
            YEAR,
            Column("term", "integer", "1 is spring, 2 autumn.", codes=(1, 2)),
            Column("municipality", "region", "Where the course is given."),
            flag_column("distance", "A distance course."),
            Column("credits", "number", "Higher-education credits."),
        ),
        keeps_duplicates=True,
    ),
    _membership("cross_border", "Persons who earned their main wage in another Nordic country."),
    _membership("school", "Persons enrolled in compulsory school."),
    _membership("labour_market", "Persons attached to the labour market (RAKS)."),
    Table(
        "permits",
        "Residence permits (MOA).",
        (
            PERSON,
            Column("granted", "date", "When it was granted.", required=True),
            Column("expires", "date", "When it expires; empty is permanent."),
        ),
        dated_by="granted",
    ),
    Table(
        "impulses",
        "Tips to the Tax Agency that an address is wrong.",
        (
            PERSON,
            Column("date", "date", "When it came in.", required=True),
            flag_column("address_changed", "It led to a change of address."),
            Column("action", "text", "A caseworker's free text, in place of the flag.", optional=True),
        ),
        dated_by="date",
    ),
    Table(
        "vehicles",
        "Vehicles and their owners on 31 December.",
        (
            Column("vehicle_id", "id", "The vehicle.", required=True, domain="vehicle"),
            YEAR,
            Column("person_id", "id", "The owner.", domain="person"),
            flag_column("coordination_number", "The owner is known by a coordination number."),
            flag_column("passenger_car", "A passenger car."),
            flag_column("in_traffic", "Registered as in traffic."),
        ),
        ("vehicle_id", "year"),
    ),
    Table(
        "documents",
        "Passports, ID cards and driving licences issued.",
        (
            PERSON,
            Column("kind", "code", "The document.", codes=("passport", "id_card", "driving_licence")),
            Column("date", "date", "When it was collected.", required=True),
            Column("municipality", "region", "Where it was collected."),
        ),
        dated_by="date",
    ),
)

SWEDISH_TABLES = {table.name: table for table in _DECLARED}
# What other tables hold for the Swedish methods' sake, and is not missed in another country.
FOR_SWEDISH_METHODS = {
    *("dwelling_id", "civil_status", "address_status", "foreign_postal_address"),
    *("new_civil_status", "to_unknown_address", "latitude", "longitude"),
}
