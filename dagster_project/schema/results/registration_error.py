"""The tables of under-coverage, wrong address and the total."""

from dagster_project.schema.results.cells import COMPONENT, DETAIL, HEADLINE, TOTAL, Cells
from dagster_project.schema.results.overcoverage import BOUNDS, INTERVAL
from dagster_project.schema.results.table import NOTE, PERSON, YEAR, ResultTable, Type

_COMPLETE: tuple[Type, str] = ("flag", "False where the value, or a part of it, is unavailable.")
_ADDRESS = "`impulses`, `students`, `large_households`, `long_commutes`, `small_dwellings`"
_COMPONENT: tuple[Type, str] = ("text", f"{_ADDRESS}; if set, `documents` and `local_students`.")

UNDERCOVERAGE = ResultTable(
    "undercoverage",
    "Persons who live in the country without being registered.",
    {
        "year": YEAR,
        "component": (
            "text",
            "`late_notifications`, `students`, `short_term_migrants`, `income`; `vehicles` if set; `total`.",
        ),
        "estimate": ("number", "Persons."),
        "complete": _COMPLETE,
        "note": NOTE,
    },
    ("year", "component"),
)
WRONG_ADDRESS = ResultTable(
    "wrong_address",
    "Persons registered at a wrong address. The interval is a judgement, not a confidence interval.",
    {
        "year": YEAR,
        "component": ("text", "As in `wrong_address_submodels`, or `total`."),
        "minimum": ("number", "Persons in the narrowest submodel."),
        "mean": ("number", "The mean of the submodels: the estimate."),
        "maximum": ("number", "Persons in the widest."),
        "complete": _COMPLETE,
        "note": NOTE,
    },
    ("year", "component"),
)
WRONG_ADDRESS_SUBMODELS = ResultTable(
    "wrong_address_submodels",
    "Each component's nested submodels (SCB's diagrams 7-11).",
    {
        "year": YEAR,
        "component": _COMPONENT,
        "submodel": ("integer", "1 is the narrowest."),
        "persons": ("number", "Persons, less those in an earlier component."),
        "label": ("text", "What narrows it."),
        "note": NOTE,
    },
    ("year", "component", "submodel"),
)
WRONG_ADDRESS_PERSONS = ResultTable(
    "wrong_address_persons",
    "The persons in each component's widest submodel.",
    {
        "person_id": PERSON,
        "year": YEAR,
        "component": _COMPONENT,
        "share": ("number", "The share of the component's submodels that count the person."),
        "municipality": ("text", "Where the person is registered."),
        "lives_in": (
            "text",
            "The municipality in which the component places them, if it does: that of the campus, the workplace, "
            "the documents, or next year's address after an impulse.",
        ),
    },
    ("person_id", "year"),
    "private",
)
IMPULSE_FUNNEL = ResultTable(
    "impulse_funnel",
    "From impulses to changed addresses (diagram 7), under the year before they came in.",
    {
        "year": YEAR,
        "received": ("integer", "Impulses."),
        "persons": ("integer", "Distinct registered, unprotected persons among them."),
        "address_changed": ("integer", "Of those, with a changed address."),
        "note": NOTE,
    },
    ("year",),
)
_CODING: dict[str, tuple[Type, str]] = {
    "coded_by": ("text", "The settings' pattern, `(the flag)` or `(no pattern)`."),
    "address_changed": ("flag", "The outcome."),
    "impulses": ("integer", "Impulses coded so, in all years."),
}
IMPULSE_CODING = ResultTable(
    "impulse_coding",
    "How the impulses were coded.",
    {**_CODING, "note": NOTE},
    ("coded_by", "address_changed"),
)
IMPULSE_TEXTS = ResultTable(
    "impulse_texts",
    "Each distinct caseworker's text, and how it was coded. Such text can name persons.",
    {"action": ("text", "The text."), **_CODING},
    ("action",),
    "private",
)
REGISTRATION_ERROR = ResultTable(
    "registration_error",
    "The three kinds of error, their sum, and the population corrected for coverage.",
    {
        "year": YEAR,
        "registered": ("integer", "Persons registered on 31 December."),
        "overcoverage": ("number", "By the method in `method`."),
        "undercoverage": ("number", "The total of `undercoverage`."),
        "wrong_address": ("number", "By the method in `wrong_address_method`."),
        "total": ("number", "The sum of those three that are available."),
        "corrected_population": ("number", "Registered − over-coverage + under-coverage."),
        "complete": _COMPLETE,
        "method": ("text", "The year's over-coverage method, by `overcoverage.method`."),
        "provisional": ("flag", "Later years will change the over-coverage."),
        "counted_twice": ("number", "The part of `wrong_address` that is also classed as over-covered."),
        "overcovered_in_widest": ("integer", "Over-covered persons in any widest wrong-address submodel."),
        "note": NOTE,
        "wrong_address_method": ("text", "`audited` for the audit survey, or `submodels` for their mean."),
        "scb_overcoverage": ("number", "For comparison: over-coverage by SCB's method, `weights`."),
        "scb_wrong_address": ("number", "For comparison: wrong address by SCB's method, `submodels`."),
    },
    ("year",),
)
BEST_ESTIMATE = ResultTable(
    "best_estimate",
    "The figures of `registration_error`, each with its method and interval. The report leads with it.",
    {
        "year": YEAR,
        "kind": ("text", "`overcoverage`, `undercoverage`, `wrong_address` or `total`."),
        "method": (
            "text",
            "For over-coverage the one that `overcoverage.method` chooses; for under-coverage `components`; "
            "for wrong address `audited` or `submodels`.",
        ),
        "estimate": ("number", "Persons."),
        "lower": ("number", "Lower end of the interval. The total's takes under-coverage as counted."),
        "upper": ("number", "Upper end of it."),
        "interval": INTERVAL,
        "complete": _COMPLETE,
        "provisional": ("flag", "Later years will change the estimate."),
        "note": NOTE,
        **BOUNDS,
    },
    ("year", "kind"),
)


_BY_YEAR, _BY_METHOD, _BY_COMPONENT = ["year"], ["year", "method"], ["year", "component"]
_KINDS = ("overcoverage", "undercoverage", "wrong_address", "total")


def protection(cells: Cells) -> None:
    _wrong_address(cells)
    _total(cells)
    _best_estimate(cells)


def _wrong_address(cells: Cells) -> None:
    submodels = cells.counts("wrong_address_submodels", "persons")
    cells.nested(submodels, _BY_COMPONENT, "submodel", sorted(set(submodels["submodel"])))
    levels = submodels.groupby(_BY_COMPONENT)["submodel"].transform("size")
    for column, terms in (
        ("minimum", (1, submodels[submodels["submodel"] == 1])),
        ("mean", (1 / levels, submodels)),
        ("maximum", (1, submodels[submodels["submodel"] == levels])),
    ):
        rows = cells.counts("wrong_address", column, COMPONENT if column == "mean" else DETAIL)
        total = cells.cost(rows[rows["component"] == "total"], HEADLINE if column == "mean" else TOTAL)
        components = rows[rows["component"] != "total"]
        cells.sums(components, total, _BY_YEAR)
        cells.identity(_BY_COMPONENT, terms, (-1, components))

    for column in ("received", "persons"):
        cells.counts("impulse_funnel", column)
    changed = cells.counts("impulse_funnel", "address_changed")
    cells.sums(changed, submodels[submodels["component"] == "impulses"], _BY_YEAR)
    received = cells.counts("impulse_funnel", "received").assign(every_year=0)
    cells.sums(cells.counts("impulse_coding", "impulses").assign(every_year=0), received, ["every_year"])


def _total(cells: Cells) -> None:
    under = cells.counts("undercoverage", "estimate", COMPONENT)
    under_total = cells.cost(under[under["component"] == "total"], HEADLINE)
    cells.sums(under[under["component"] != "total"], under_total, _BY_YEAR)

    names = ("registered", "overcoverage", "undercoverage", "wrong_address", "total", "corrected_population")
    registered, over, under, address, total, corrected = (
        cells.counts("registration_error", name, HEADLINE) for name in names
    )
    cells.sums(registered, cells.counts("overcoverage", "registered"), _BY_METHOD)
    cells.sums(over, cells.counts("overcoverage", "overcovered"), _BY_METHOD)
    cells.sums(under, under_total, _BY_YEAR)
    submodels = cells.counts("wrong_address", "mean").query("component == 'total'")
    surveyed = cells.counts("audited_shares", "estimate").query(
        "error == 'wrong_address' and `class` == 'total'"
    )
    for method, source in (("submodels", submodels), ("audited", surveyed)):
        cells.sums(address[address["wrong_address_method"] == method], source, _BY_YEAR)
    weighed = cells.counts("overcoverage", "overcovered").query("method == 'weights'")
    for column, source in (("scb_overcoverage", weighed), ("scb_wrong_address", submodels)):
        cells.sums(cells.counts("registration_error", column, HEADLINE), source, _BY_YEAR)
    cells.headline_sum(
        total, _BY_YEAR, overcoverage=(1, over), undercoverage=(1, under), wrong_address=(1, address)
    )
    cells.headline_sum(
        corrected, _BY_YEAR, registered=(1, registered), overcoverage=(-1, over), undercoverage=(1, under)
    )
    in_both = cells.counts("registration_error", "overcovered_in_widest")
    cells.follows(cells.counts("registration_error", "counted_twice"), in_both, _BY_YEAR)


def _best_estimate(cells: Cells) -> None:
    estimates = cells.counts("best_estimate", "estimate", HEADLINE)
    total, parts = estimates[estimates["kind"] == "total"], estimates[estimates["kind"] != "total"]
    has_large = parts["year"].isin(parts.loc[parts["amount"] >= cells.minimum, "year"])
    summed = parts[~(cells.is_small(parts["amount"].to_numpy(float)) & has_large)]
    cells.sums(summed, total, _BY_YEAR)

    for column, of_method, of_submodels in (
        ("estimate", "overcovered", "mean"),
        ("lower", "lower", "minimum"),
        ("upper", "upper", "maximum"),
    ):
        here = cells.counts("best_estimate", column, HEADLINE)
        over, under, address, of_total = (here[here["kind"] == kind] for kind in _KINDS)
        cells.repeats(over, cells.counts("overcoverage", of_method), _BY_METHOD)
        cells.repeats(
            under, cells.counts("undercoverage", "estimate").query("component == 'total'"), _BY_YEAR
        )
        cells.repeats(
            address, cells.counts("wrong_address", of_submodels).query("component == 'total'"), _BY_YEAR
        )
        cells.repeats(address, cells.counts("audited_shares", column).query("`class` == 'total'"), _BY_YEAR)
        if column != "estimate":
            cells.follows(here, estimates, ["year", "kind"])
            # The total's ends are made from those of the parts in it.
            in_total = here.merge(summed[["year", "kind"]])
            for leaders in (summed, in_total):
                cells.follows(of_total, leaders, _BY_YEAR)
    for column in BOUNDS:
        here = cells.counts("best_estimate", column, HEADLINE)
        cells.follows(here, estimates, ["year", "kind"])
        for table in ("overcoverage", "audited_shares"):
            cells.repeats(here, cells.counts(table, column), _BY_YEAR)
