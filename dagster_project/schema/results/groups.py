"""The three kinds of error by place, and over-coverage by who people are."""

from dagster_project.schema.results.cells import COMPONENT, Cells
from dagster_project.schema.results.overcoverage import CHOSEN, METHOD, OVERCOVERED_PERSONS
from dagster_project.schema.results.table import NOTE, YEAR, ResultTable

NATIVE, UNKNOWN = "native", "unknown"
PARENTS = {"municipality": "county", "birth_country": "country_group"}  # dimensions that sum another
OF_ORIGIN = ("birth_country", "country_group", "residence_ground", "years_since_immigration")

OVERCOVERAGE_CELLS = ResultTable(
    "overcoverage_cells",
    "Over-coverage by municipality, sex and birth year.",
    {
        "year": YEAR,
        "method": METHOD,
        "municipality": ("text", "Where registered."),
        "sex": ("integer", "1 is men and 2 is women."),
        "birth_year": ("integer", "Year of birth."),
        "overcovered": OVERCOVERED_PERSONS,
    },
    ("year", "method", "municipality", "sex", "birth_year"),
    None,
)
OVERCOVERAGE_BY_GROUP = ResultTable(
    "overcoverage_by_group",
    "Over-coverage by sex, age, place and origin.",
    {
        "year": YEAR,
        "method": METHOD,
        "dimension": (
            "text",
            "`sex`, `age`, `municipality`, `county`, `birth_country`, `country_group`, `residence_ground` or "
            "`years_since_immigration`.",
        ),
        "category": ("text", "A code, a group's name, a span of years, `native` or `unknown`."),
        "registered": ("integer", "Persons registered in the category."),
        "overcovered": OVERCOVERED_PERSONS,
        "note": NOTE,
        "lower": (
            "number",
            "Lower end of the interval, for `presence` and `audited`. It is of the kind that `overcoverage` has.",
        ),
        "upper": ("number", "Upper end of it."),
        "chosen": CHOSEN,
        "parent": ("text", "A municipality's county, or a birth country's group."),
        "expected_rate": (
            "number",
            "A municipality's share over-covered if its natives and its foreign-born had the nation's.",
        ),
        "smoothed_rate": (
            "number",
            "Its own share, drawn toward that as far as the difference may be chance.",
        ),
    },
    ("year", "method", "dimension", "category"),
)
UNDERCOVERAGE_BY_COUNTY = ResultTable(
    "undercoverage_by_county",
    "Under-coverage by where people study, or else are registered in the nearest year.",
    {
        "year": YEAR,
        "county": ("text", "Its code, or `unknown` for those who are never registered."),
        "estimate": ("number", "Persons. They add up to the total of `undercoverage`."),
        "note": NOTE,
    },
    ("year", "county"),
)
WRONG_ADDRESS_BY_REGION = ResultTable(
    "wrong_address_by_region",
    "The mean of the wrong-address submodels, by where people are registered and by where they seem to live.",
    {
        "year": YEAR,
        "level": ("text", "`county` or `municipality`."),
        "region": ("text", "Its code, or `unknown`."),
        "parent": ("text", "A municipality's county."),
        "registered_here": (
            "number",
            "Registered here, at a wrong address. Each level adds up to the total.",
        ),
        "living_elsewhere": (
            "number",
            "Of those, the ones whose component places them in another municipality.",
        ),
        "living_here": ("number", "Registered in another municipality, and placed here."),
        "note": NOTE,
    },
    ("year", "level", "region"),
)

_BY_METHOD = ["year", "method"]
_BY_GROUP = [*_BY_METHOD, "dimension", "category"]


def protection(cells: Cells) -> None:
    _overcoverage(cells)
    components = cells.counts("undercoverage", "estimate")
    counties = cells.counts("undercoverage_by_county", "estimate")
    cells.sums(counties, components[components["component"] == "total"], ["year"])
    # Those who are never registered can be just one component.
    cells.repeats(counties[counties["county"] == UNKNOWN], components, ["year"])
    _wrong_address(cells)


def _overcoverage(cells: Cells) -> None:
    registered = cells.counts("overcoverage_by_group", "registered", COMPONENT)
    overcovered = cells.counts("overcoverage_by_group", "overcovered")
    # The registered stand once for each method, and each method's copy is the same number.
    cells.copies(registered, ["year", "dimension", "category"])
    cells.part_of(overcovered, registered, _BY_GROUP)
    for end in ("lower", "upper"):
        cells.follows(cells.counts("overcoverage_by_group", end), overcovered, _BY_GROUP)
    for rows, column in ((registered, "registered"), (overcovered, "overcovered")):
        total = cells.counts("overcoverage", column)
        for dimension in rows["dimension"].unique():
            cells.sums(rows[rows["dimension"] == dimension], total, _BY_METHOD)
        for dimension, parent in PARENTS.items():
            sums = cells.cost(rows[rows["dimension"] == parent], COMPONENT)
            cells.sums(
                rows[rows["dimension"] == dimension],
                sums.assign(parent=sums["category"]),
                [*_BY_METHOD, "parent"],
            )
        cells.copies(cells.cost(rows[rows["category"] == NATIVE], COMPONENT), _BY_METHOD)

    # Both rates hold the nation's, of the natives and of the others.
    natives = overcovered[(overcovered["dimension"] == "country_group") & (overcovered["category"] == NATIVE)]
    for column, leaders in (("expected_rate", registered), ("smoothed_rate", overcovered)):
        rates = cells.figures("overcoverage_by_group", column)
        cells.follows(rates, leaders, _BY_GROUP)
        for of_nation in (natives, cells.counts("overcoverage", "overcovered")):
            cells.follows(rates, of_nation, _BY_METHOD)


def _wrong_address(cells: Cells) -> None:
    columns = ("registered_here", "living_elsewhere", "living_here")
    wrong, leaving, arriving = (cells.counts("wrong_address_by_region", name) for name in columns)
    cells.part_of(leaving, wrong, ["year", "level", "region"])
    for rows in (wrong, leaving, arriving):
        counties = cells.cost(rows[rows["level"] == "county"], COMPONENT)
        towns = rows[rows["level"] == "municipality"]
        cells.sums(towns, counties.assign(parent=counties["region"]), ["year", "parent"])
    means, by_county = cells.counts("wrong_address", "mean"), wrong[wrong["level"] == "county"]
    cells.sums(by_county, means[means["component"] == "total"], ["year"])
    cells.sums(
        by_county[by_county["region"] == UNKNOWN], means[means["component"] == "local_students"], ["year"]
    )
    cells.identity(["year", "level"], (1, leaving), (-1, arriving))
