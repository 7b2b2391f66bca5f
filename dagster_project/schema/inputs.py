"""Every input table, declared once: reading, validation, lineage and the manual all come from here."""

from dagster_project.schema.area_inputs import AREA_TABLES
from dagster_project.schema.columns import PERSON, PERSON_YEAR, YEAR, count_column, flag_column
from dagster_project.schema.countries import COUNTRY_CODES
from dagster_project.schema.table import Column, Table
from dagster_project.sweden.tables import SWEDISH_TABLES

CIVIL_STATUSES = ("OG", "G", "S", "Ä", "RP", "SP", "EP")
EVENTS = ("birth", "death", "immigration", "emigration", "domestic_move", "civil_status", "citizenship")
ATTRIBUTES = ("sex", "birth_year", "civil_status", "citizenship", "birth_country")
ARRIVALS = ("in_same_county", "in_other_county", "immigration")
DEPARTURES = ("out_same_county", "out_other_county", "emigration")
MOVES = (*ARRIVALS, *DEPARTURES)
COMPONENTS = ("births", "deaths", *MOVES)
# R writes NA for a missing value, so Namibia's citizens are unknown.
_CITIZENSHIPS = tuple(code for code in COUNTRY_CODES if code != "NA")
RAW = "raw."  # before an input table's name, in SQL and among the assets

_SEX = Column("sex", "integer", "1 is a man, 2 a woman.", required=True, codes=(1, 2))
_AGE = Column("age", "integer", "At year end; the top age is open.", required=True, minimum=0, maximum=130)
_REGION = Column("region", "region", "Region code.", required=True)
_CELL = ("region", "year", "sex", "age")


def _total(description: str) -> Column:
    return Column("count", "number", description, required=True, minimum=0)


def _class_age(name: str, description: str) -> Column:
    return Column(name, "integer", description, optional=True, minimum=0, maximum=130)


_LAST_AGE = _class_age(
    "last_age", "The last age of a class that begins at `age`, which may also be written `20-24`."
)


_DECLARED = (
    Table(
        "population",
        "The registered population on 31 December (RTB).",
        (
            PERSON,
            YEAR,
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
            Column(
                "family_id",
                "id",
                "The family's eldest member. Without the column everyone is alone, and SCB's methods and the "
                "residency index are unavailable.",
                if_empty="give whoever lives alone their own person_id, or leave the column out",
                domain="person",
            ),
            Column("civil_status", "code", "Civil status.", codes=CIVIL_STATUSES),
            Column("birth_country", "text", "Its two-letter code. Natives have that of `[country]`."),
            Column(
                "citizenship",
                "code",
                "A group, or a country's two-letter code. Empty is unknown.",
                codes=("swedish", "european", "non_european", "unknown", *_CITIZENSHIPS),
            ),
            Column("immigration_year", "year", "Year of the latest immigration.", minimum=1800, maximum=2500),
            Column("address_status", "code", "Kind of address.", codes=("ordinary", "parish", "unknown")),
            flag_column("protected", "Has protected personal data."),
            flag_column("foreign_postal_address", "Has a postal address abroad."),
        ),
        PERSON_YEAR,
    ),
    Table(
        "events",
        "Registered events (RTB). A birth is the child's event.",
        (
            PERSON,
            Column("event", "code", "What happened.", required=True, codes=EVENTS),
            Column("date", "date", "When it happened.", required=True),
            Column("reported_date", "date", "When it was reported; empty is on time."),
            Column("new_civil_status", "code", "For `civil_status`.", codes=CIVIL_STATUSES),
            flag_column("to_unknown_address", "For `domestic_move`."),
            Column("mother_id", "id", "For `birth`.", domain="person"),
        ),
        dated_by="date",
    ),
    *SWEDISH_TABLES.values(),
    Table(
        "survey",
        "The audit survey: every sampled person, respondent or not, with the stratum they were drawn from. "
        "A blank answer is unknown.",
        (
            PERSON,
            YEAR,
            Column("stratum", "text", "As drawn.", required=True),
            Column("stratum_size", "number", "Persons in the stratum, as drawn.", required=True, minimum=1),
            flag_column("responded", "The person's situation was established, by their answer or otherwise."),
            flag_column("absent", "Did not live in the country on 31 December."),
            flag_column("wrong_address", "Lived in the country, but not at the registered address."),
            *(flag_column(f"wrong_{name}", "The register has it wrong.") for name in ATTRIBUTES),
            Column(
                "sample_size",
                "number",
                "Persons drawn in the year. It shows that no row has been left out.",
                optional=True,
                minimum=1,
            ),
        ),
        PERSON_YEAR,
        "survey",
    ),
    Table(
        "regions",
        "The country's regions. Default in Sweden: its 290 municipalities and 21 counties.",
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
        (_REGION, YEAR, _SEX, _AGE, _total("Persons.")),
        _CELL,
        "aggregate",
    ),
    Table(
        "regional_births",
        "Births by region. A further split by the child's `sex` is summed.",
        (
            _REGION,
            YEAR,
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
        (_REGION, YEAR, _SEX, _AGE, _total("Deaths."), _LAST_AGE),
        _CELL,
        "aggregate",
    ),
    Table(
        "regional_moves",
        "Moves into and out of each region.",
        (
            _REGION,
            YEAR,
            _SEX,
            _AGE,
            count_column("in_same_county", "Moves in from the same county."),
            count_column("in_other_county", "Moves in from another county."),
            count_column("immigration", "Moves in from abroad."),
            count_column("out_same_county", "Moves out to the same county."),
            count_column("out_other_county", "Moves out to another county."),
            count_column("emigration", "Moves out of the country."),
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
            YEAR,
            Column("completed", "number", "Dwellings in new buildings.", required=True, minimum=0),
            Column(
                "type",
                "text",
                "`house`, `flat`, `student`, `elderly`, or one of `projection.dwelling_types`.",
                optional=True,
            ),
        ),
        ("region", "year", "type"),
        "aggregate",
    ),
    Table(
        "regional_households",
        "Households by region on 31 December. One year is enough, and regions may be left out.",
        (
            _REGION,
            YEAR,
            _total("Households."),
            Column("size", "text", "Persons in each: 1, 2, 3 and so on. The largest is open.", optional=True),
        ),
        ("region", "year", "size"),
        "aggregate",
    ),
    Table(
        "national",
        "The nation: observed years, then its projection.",
        (
            YEAR,
            _SEX,
            _AGE,
            count_column("population", "Persons on 31 December."),
            count_column("births", "Children born, by the mother's age and the child's sex."),
            count_column("deaths", "Deaths."),
            count_column("immigration", "Immigrants."),
            count_column("emigration", "Emigrants."),
        ),
        ("year", "sex", "age"),
        "aggregate",
    ),
    *AREA_TABLES,
    # Tables of the truth group are read from truth/, under their name without the prefix.
    Table(
        "truth_absent",
        "In a simulated delivery: the registered who do not live in the country.",
        (PERSON, YEAR),
        PERSON_YEAR,
        "truth",
    ),
    Table(
        "truth_unregistered",
        "In a simulated delivery: those who live in the country and are not registered.",
        (PERSON, YEAR),
        PERSON_YEAR,
        "truth",
    ),
    Table(
        "truth_wrong_address",
        "In a simulated delivery: residents who do not live in their registered dwelling.",
        (PERSON, YEAR, Column("municipality", "region", "Where they really live.", required=True)),
        PERSON_YEAR,
        "truth",
    ),
    Table(
        "truth_wrong_attributes",
        "In a simulated delivery: the registered whose recorded attribute is not the true one.",
        (PERSON, YEAR, Column("attribute", "code", "The wrong one.", required=True, codes=ATTRIBUTES)),
        (*PERSON_YEAR, "attribute"),
        "truth",
    ),
)

TABLES: dict[str, Table] = {table.name: table for table in _DECLARED}
REGISTERS = [name for name, table in TABLES.items() if table.group == "register"]
CORE_TABLES = ("population", "events", "stativ", "iot")
