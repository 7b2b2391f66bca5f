"""Every input table, declared once: reading, validation, lineage and the manual all come from here."""

from dagster_project.schema.table import Column, Table

CIVIL_STATUSES = ("OG", "G", "S", "Ä", "RP", "SP", "EP")
EVENTS = ("birth", "death", "immigration", "emigration", "domestic_move", "civil_status", "citizenship")
RESIDENCE_GROUNDS = ("work", "study", "family", "asylum", "pensioner", "sufficient_means", "other")
ATTRIBUTES = ("sex", "birth_year", "civil_status", "citizenship", "birth_country")
ARRIVALS = ("in_same_county", "in_other_county", "immigration")
DEPARTURES = ("out_same_county", "out_other_county", "emigration")
MOVES = (*ARRIVALS, *DEPARTURES)
COMPONENTS = ("births", "deaths", *MOVES)
RAW = "raw."  # before an input table's name, in SQL and among the assets

_PERSON = Column("person_id", "id", "The person.", required=True, domain="person")
_YEAR = Column("year", "year", "Calendar year.", required=True, minimum=1800, maximum=2500)
_SEX = Column("sex", "integer", "1 is a man, 2 a woman.", required=True, codes=(1, 2))
_AGE = Column("age", "integer", "At year end; the top age is open.", required=True, minimum=0, maximum=130)
_REGION = Column("region", "region", "Region code.", required=True)
_PERSON_YEAR = ("person_id", "year")
_CELL = ("region", "year", "sex", "age")


def _flag(name: str, description: str) -> Column:
    return Column(name, "flag", description)


def _amount(name: str, description: str) -> Column:
    return Column(name, "amount", f"{description}, in SEK.")


def _count(name: str, description: str) -> Column:
    return Column(name, "number", description, minimum=0)


def _total(description: str) -> Column:
    return Column("count", "number", description, required=True, minimum=0)


def _class_age(name: str, description: str) -> Column:
    return Column(name, "integer", description, optional=True, minimum=0, maximum=130)


_LAST_AGE = _class_age(
    "last_age", "The last age of a class that begins at `age`, which may also be written `20-24`."
)


def _membership(name: str, description: str) -> Table:
    return Table(name, description, (_PERSON, _YEAR), _PERSON_YEAR)


_DECLARED = (
    Table(
        "population",
        "The registered population on 31 December (RTB).",
        (
            _PERSON,
            _YEAR,
            _SEX,
            Column("birth_year", "year", "Year of birth.", required=True, minimum=1800, maximum=2500),
            Column("municipality", "region", "Where the person is registered.", required=True),
            Column("dwelling_id", "id", "The registered dwelling.", domain="dwelling"),
            Column(
                "property_id",
                "id",
                "Where two years both have one, rules compare it instead of the dwelling.",
                optional=True,
                domain="property",
            ),
            Column("family_id", "id", "The family's eldest member.", required=True, domain="person"),
            Column("civil_status", "code", "Civil status.", codes=CIVIL_STATUSES),
            Column("birth_country", "text", "`SE` for Sweden."),
            Column(
                "citizenship",
                "code",
                "Citizenship; empty is unknown.",
                codes=("swedish", "european", "non_european", "unknown"),
            ),
            Column("immigration_year", "year", "Year of the latest immigration.", minimum=1800, maximum=2500),
            Column("address_status", "code", "Kind of address.", codes=("ordinary", "parish", "unknown")),
            _flag("protected", "Has protected personal data."),
            _flag("foreign_postal_address", "Has a postal address abroad."),
        ),
        _PERSON_YEAR,
    ),
    Table(
        "events",
        "Registered events (RTB). A birth is the child's event.",
        (
            _PERSON,
            Column("event", "code", "What happened.", required=True, codes=EVENTS),
            Column("date", "date", "When it happened.", required=True),
            Column("reported_date", "date", "When it was reported; empty is on time."),
            Column("new_civil_status", "code", "For `civil_status`.", codes=CIVIL_STATUSES),
            _flag("to_unknown_address", "For `domestic_move`."),
            Column("mother_id", "id", "For `birth`.", domain="person"),
        ),
        dated_by="date",
    ),
    Table(
        "stativ",
        "Work, study and ground for residence (STATIV).",
        (
            _PERSON,
            _YEAR,
            _flag("employed", "Employed."),
            _flag("studying", "Takes part in studies."),
            _flag("job_seeker", "Registered with the employment service."),
            _count("job_seeker_days", "Days registered there."),
            _flag("sfi", "Studies Swedish for immigrants."),
            _flag("upper_secondary", "In upper secondary school."),
            _flag("upper_secondary_graduate", "Finished upper secondary school in the year."),
            Column("residence_ground", "code", "Ground for residence.", codes=RESIDENCE_GROUNDS),
            Column("workplace_municipality", "region", "Where the workplace is."),
        ),
        _PERSON_YEAR,
    ),
    Table(
        "iot",
        "The person's own incomes and taxation (IoT).",
        (
            _PERSON,
            _YEAR,
            _flag("coordination_number", "Is known by a coordination number."),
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
            _flag("automatic_zero_assessment", "Assessed at zero without a tax return."),
        ),
        _PERSON_YEAR,
    ),
    Table(
        "household",
        "Register-based households.",
        (
            _PERSON,
            _YEAR,
            Column("household_id", "id", "The household.", domain="household"),
            Column("household_type", "code", "Kind of household.", codes=("single", "couple", "other")),
            Column("position", "code", "The person's position in it.", codes=("partner", "child", "other")),
            _flag("close_relative", "Has a close relative in the household."),
        ),
        _PERSON_YEAR,
    ),
    Table(
        "apartment",
        "The dwelling register.",
        (
            Column("dwelling_id", "id", "The dwelling.", required=True, domain="dwelling"),
            _YEAR,
            _count("floor_area", "In m²; empty or 0 is unknown."),
        ),
        ("dwelling_id", "year"),
    ),
    Table(
        "higher_education",
        "Courses in higher education, of the registered and the unregistered. Identical rows are separate.",
        (
            _PERSON,
            _YEAR,
            Column("term", "integer", "1 is spring, 2 autumn.", codes=(1, 2)),
            Column("municipality", "region", "Where the course is given."),
            _flag("distance", "A distance course."),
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
            _PERSON,
            Column("granted", "date", "When it was granted.", required=True),
            Column("expires", "date", "When it expires; empty is permanent."),
        ),
        dated_by="granted",
    ),
    Table(
        "impulses",
        "Tips to the Tax Agency that an address is wrong.",
        (
            _PERSON,
            Column("date", "date", "When it came in.", required=True),
            _flag("address_changed", "It led to a change of address."),
            Column("action", "text", "A caseworker's free text, in place of the flag.", optional=True),
        ),
        dated_by="date",
    ),
    Table(
        "vehicles",
        "Vehicles and their owners on 31 December.",
        (
            Column("vehicle_id", "id", "The vehicle.", required=True, domain="vehicle"),
            _YEAR,
            Column("person_id", "id", "The owner.", domain="person"),
            _flag("coordination_number", "The owner is known by a coordination number."),
            _flag("passenger_car", "A passenger car."),
            _flag("in_traffic", "Registered as in traffic."),
        ),
        ("vehicle_id", "year"),
    ),
    Table(
        "documents",
        "Passports, ID cards and driving licences issued.",
        (
            _PERSON,
            Column("kind", "code", "The document.", codes=("passport", "id_card", "driving_licence")),
            Column("date", "date", "When it was collected.", required=True),
            Column("municipality", "region", "Where it was collected."),
        ),
        dated_by="date",
    ),
    Table(
        "survey",
        "The audit survey: every sampled person, respondent or not, with the stratum they were drawn from. "
        "A blank answer is unknown.",
        (
            _PERSON,
            _YEAR,
            Column("stratum", "text", "As drawn.", required=True),
            Column("stratum_size", "number", "Persons in the stratum, as drawn.", required=True, minimum=1),
            _flag("responded", "The person's situation was established, by their answer or otherwise."),
            _flag("absent", "Did not live in the country on 31 December."),
            _flag("wrong_address", "Lived in the country, but not at the registered address."),
            *(_flag(f"wrong_{name}", "The register has it wrong.") for name in ATTRIBUTES),
            Column(
                "sample_size",
                "number",
                "Persons drawn in the year. It shows that no row has been left out.",
                optional=True,
                minimum=1,
            ),
        ),
        _PERSON_YEAR,
        "survey",
    ),
    Table(
        "regions",
        "The country's regions. Default: Sweden's 290 municipalities and 21 counties.",
        (
            _REGION,
            Column("name", "text", "Its name."),
            Column("latitude", "number", "Of its midpoint.", minimum=-90, maximum=90),
            Column("longitude", "number", "Of its midpoint.", minimum=-180, maximum=180),
            Column("group", "text", "Its municipality group.", optional=True),
            Column("parent", "region", "Its county, where its code does not begin with that.", optional=True),
        ),
        ("region",),
        "reference",
    ),
    Table(
        "regional_population",
        "Population by region on 31 December.",
        (_REGION, _YEAR, _SEX, _AGE, _total("Persons.")),
        _CELL,
        "aggregate",
    ),
    Table(
        "regional_births",
        "Births by region. A further split by the child's `sex` is summed.",
        (
            _REGION,
            _YEAR,
            _total("Children born."),
            _class_age("mother_age", "The mother's age, or a class such as `20-24`."),
            _class_age("last_mother_age", "The class's last age, if `mother_age` gives only its first."),
        ),
        ("region", "year", "mother_age"),
        "aggregate",
    ),
    Table(
        "regional_deaths",
        "Deaths by region.",
        (_REGION, _YEAR, _SEX, _AGE, _total("Deaths."), _LAST_AGE),
        _CELL,
        "aggregate",
    ),
    Table(
        "regional_moves",
        "Moves into and out of each region.",
        (
            _REGION,
            _YEAR,
            _SEX,
            _AGE,
            _count("in_same_county", "Moves in from the same county."),
            _count("in_other_county", "Moves in from another county."),
            _count("immigration", "Moves in from abroad."),
            _count("out_same_county", "Moves out to the same county."),
            _count("out_other_county", "Moves out to another county."),
            _count("emigration", "Moves out of the country."),
            _LAST_AGE,
            Column("net", "number", "All moves in less all moves out, in place of the six.", optional=True),
        ),
        _CELL,
        "aggregate",
    ),
    Table(
        "regional_dwellings",
        "Dwellings completed in each municipality. The years after the base year are the building plan.",
        (
            _REGION,
            _YEAR,
            Column("completed", "number", "Dwellings in new buildings.", required=True, minimum=0),
        ),
        ("region", "year"),
        "aggregate",
    ),
    Table(
        "national",
        "The nation: observed years, then its projection.",
        (
            _YEAR,
            _SEX,
            _AGE,
            _count("population", "Persons on 31 December."),
            _count("births", "Children born, by the mother's age and the child's sex."),
            _count("deaths", "Deaths."),
            _count("immigration", "Immigrants."),
            _count("emigration", "Emigrants."),
        ),
        ("year", "sex", "age"),
        "aggregate",
    ),
    # Tables of the truth group are read from truth/, under their name without the prefix.
    Table(
        "truth_absent",
        "In a simulated delivery: the registered who do not live in the country.",
        (_PERSON, _YEAR),
        _PERSON_YEAR,
        "truth",
    ),
    Table(
        "truth_unregistered",
        "In a simulated delivery: those who live in the country and are not registered.",
        (_PERSON, _YEAR),
        _PERSON_YEAR,
        "truth",
    ),
    Table(
        "truth_wrong_address",
        "In a simulated delivery: residents who do not live in their registered dwelling.",
        (_PERSON, _YEAR, Column("municipality", "region", "Where they really live.", required=True)),
        _PERSON_YEAR,
        "truth",
    ),
    Table(
        "truth_wrong_attributes",
        "In a simulated delivery: the registered whose recorded attribute is not the true one.",
        (_PERSON, _YEAR, Column("attribute", "code", "The wrong one.", required=True, codes=ATTRIBUTES)),
        (*_PERSON_YEAR, "attribute"),
        "truth",
    ),
)

TABLES: dict[str, Table] = {table.name: table for table in _DECLARED}
REGISTERS = [name for name, table in TABLES.items() if table.group == "register"]
CORE_TABLES = ("population", "events", "stativ", "iot")
