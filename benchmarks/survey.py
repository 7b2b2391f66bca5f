"""The audit survey against the truth, over many draws. Prints the tables in docs/methods/audit-survey.md.

python benchmarks/survey.py [DELIVERY ...] [--answers N] [--draws N] [--cases NAME ...] [--keep FOLDER]

A delivery is a folder with truth/, from any simulator. Without one, the default country is simulated.
"""

import argparse
import tempfile
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from dagster_project.defs.launch import materialize
from dagster_project.errors import UnavailableError
from dagster_project.methods.audit import design, groups
from dagster_project.methods.audit.answers import read_answers
from dagster_project.methods.audit.classes import ERRORS, LEAST_PROBABILITY
from dagster_project.methods.audit.simulated import simulate_response
from dagster_project.methods.audit.survey import Survey
from dagster_project.methods.overcoverage.breakdown import Grouping
from dagster_project.methods.registration_error.best_estimate import total_of
from dagster_project.pipeline.workspace import Workspace, locked
from dagster_project.project import Project
from dagster_project.schema.results.overcoverage import CONFIDENCE
from dagster_project.schema.years import core_years
from dagster_project.settings import Settings
from dagster_project.simulation import simulate
from dagster_project.steps.audit_classes import class_counts, class_sizes, classified, group_sizes
from dagster_project.steps.survey import STRATUM, expected_strata, year_to_draw

SETTINGS = Settings()
GROUPS = Grouping(SETTINGS.overcoverage.age_groups, {}, {}, SETTINGS.country.code)
DIMENSIONS = ("age", "sex", "municipality", "birth_country")
TABLES = [
    "presence_probabilities",
    "presence_totals",
    "suspected",
    "weights_verdicts",
    "wrong_address_persons",
    "undercoverage",
]
INPUTS = ["raw.population", "raw.truth_absent", "raw.truth_wrong_address", "raw.truth_unregistered"]
ANSWER_COLUMNS = [
    *("year", "sex", "birth_year", "municipality", "birth_country"),
    *("risk", "component", "response_group", "absent", "wrong_address"),
]

# What stands in for the table `presence_probabilities`. The wrong model gives each probability to someone else.
MODELS = {
    "fitted": "from fitted",
    "none": "from fitted where false",
    "wrong": """
        select other.person_id, year, probability
        from (select *, row_number() over (partition by year order by person_id) as place from fitted)
        join (
            select person_id, year, row_number() over (partition by year order by hash(person_id)) as place
            from raw.population
        ) as other using (year, place)
    """,
}
FIVE_STRATA = """case
    when person_id in (select person_id from weights_verdicts where year = frame.year) then 'overcovered'
    when component != 'no_component' then 'wrong_address'
    when person_id in (select person_id from suspected where year = frame.year) then 'suspected'
    when birth_country != 'SE' then 'foreign_born' else 'other'
end"""
FIVE_FACTORS = pd.Series(
    {"overcovered": 6, "wrong_address": 6, "suspected": 6, "foreign_born": 2, "other": 1}
)


@dataclass(frozen=True)
class Case:
    drawn_by: str = "fitted"
    estimated_by: str = "fitted"
    response: float = 1
    relative: float = 1
    # With this, the young and the foreign-born answer 3/4 as often, wherever they live. And those whom the
    # model takes for absent answer this often, which breaks the adjustment's assumption.
    quiet: float | None = None
    copies: int = 1  # of each person: a larger country, where no stratum can be taken whole
    details: bool = False


CASES = {
    "all answer": Case(details=True),
    "all answer, 100 times the population": Case(copies=100),
    "60% answer": Case(response=0.6),
    "60%, the absent half as often": Case(response=0.6, relative=0.5, details=True),
    "60%, the absent a fifth as often": Case(response=0.6, relative=0.2),
    "60%, half as often, 100 times the population": Case(response=0.6, relative=0.5, copies=100),
    "half as often, and uneven by age and origin": Case(response=0.75, relative=0.5, quiet=1),
    "half as often, and those who look absent answer 0.6 as often": Case(
        response=0.75, relative=0.5, quiet=0.6
    ),
    "no model": Case("none", "none"),
    "no model, the absent half as often": Case("none", "none", 0.6, 0.5),
    "wrong model": Case("wrong", "wrong", details=True),
    "wrong model, the absent half as often": Case("wrong", "wrong", 0.6, 0.5),
    "model wrong since the draw": Case("fitted", "wrong"),
    "five strata": Case("five"),
}


class Country:
    """A delivery as one model sees it."""

    def __init__(self, local, model, year, years):
        local.execute(f"create or replace view presence_probabilities as {MODELS[model]}")
        local.execute(f"create or replace view presence_totals as from totals where {model != 'none'}")
        self.strata = expected_strata(local, year)
        self.groups = {each: group_sizes(local, each, GROUPS)[1] for each in years}
        self.whole = {each: tables["sex"].sum().to_frame(0).T for each, tables in self.groups.items()}
        self.persons = persons(local, year, f"{STRATUM} as stratum, {FIVE_STRATA} as five")
        self.absent = self.persons["absent"].sum()
        self.sizes = class_sizes(class_counts(local, year), "absent")
        self.wrong = self.persons[~self.persons["protected"]].groupby("component")["wrong_address"].sum()
        self.addresses = {each: addresses(local, each) for each in years}
        self.unregistered = local.value(f"select count(*) from raw.truth_unregistered where year = {year}")
        self.undercoverage = local.value(
            f"select estimate from undercoverage where year = {year} and component = 'total'"
        )


def persons(local, year, more="1"):
    def among(table):
        return f"person_id in (select person_id from raw.{table} where year = {year})"

    return local.frame(f"""
        select *, {among("truth_absent")} as absent, {among("truth_wrong_address")} as wrong_address, {more}
        from {classified(year)} as frame order by person_id
    """)


def addresses(local, year):
    """The unprotected in each component, and how many of them are truly at a wrong address."""
    counts = class_counts(local, year)
    wrong = local.value(f"""
        select count(*) from raw.truth_wrong_address join raw.population using (person_id, year)
        where year = {year} and protected is not true
    """)
    return class_sizes(counts[~counts["protected"]], "wrong_address"), wrong


def prepare(source, out):
    """The survey's year, the delivery under each model, and each year's true absentees by group."""
    project = Project(source, out)
    with locked(project):
        workspace = Workspace(project, SETTINGS)
        if not all(project.result(name).exists() for name in TABLES):
            materialize(workspace, TABLES)
        year = year_to_draw(workspace.covered, SETTINGS)
        years = [
            each for each in core_years(workspace.covered) if abs(each - year) <= SETTINGS.survey.carry_years
        ]
        with workspace.local([*TABLES, *INPUTS]) as local:
            local.execute(
                f"create table fitted as from presence_probabilities where probability >= {LEAST_PROBABILITY}"
            )
            local.execute(
                "create view registered_persons as select *, birth_country = 'SE' as native_born, "
                "'' as residence_ground, '' as years_since_immigration from raw.population"
            )
            local.execute("create table totals as from presence_totals")
            countries = {model: Country(local, model, year, years) for model in MODELS}
            truth = {}
            for each in years:
                rows = persons(local, each)
                truth[each] = {
                    name: rows["absent"].groupby(of).sum() for name, of in GROUPS.categories(rows).items()
                }
    return year, countries, truth


def draw(case, countries, size, generator):
    designed = countries["fitted" if case.drawn_by == "five" else case.drawn_by]
    frame = designed.persons[~designed.persons["protected"]]
    members = frame.groupby("five" if case.drawn_by == "five" else "stratum").groups
    sizes = pd.Series({name: len(rows) * case.copies for name, rows in members.items()})
    if case.drawn_by == "five":
        claims = sizes * FIVE_FACTORS[sizes.index]
        wanted = (size * claims / claims.sum()).round().clip(30).clip(upper=sizes).astype(int)
    else:
        wanted = design.allocate(designed.strata.assign(persons=sizes), size, SETTINGS.survey)
    strata = np.repeat(wanted.index, wanted)
    design_columns = {"stratum": pd.Categorical(strata), "stratum_size": sizes[strata].to_numpy()}
    seen = countries[case.estimated_by].persons[ANSWER_COLUMNS].assign(**dict.fromkeys(ERRORS[2:], False))
    seen = seen.astype(dict.fromkeys(("risk", "component"), "category"))
    response = np.full(len(seen), float(case.response))
    if case.quiet:
        quiet = countries["fitted"].persons["probability"].fillna(0) >= 0.1
        for lower, factor in (
            (seen["year"] - seen["birth_year"] < 30, 0.75),
            (seen["birth_country"] != "SE", 0.75),
            (quiet, case.quiet),
        ):
            response[lower.to_numpy(bool)] *= factor
    while True:
        chosen = np.concatenate(
            [generator.choice(members[name], n, replace=case.copies > 1) for name, n in wanted.items()]
        )
        sample = seen.iloc[chosen].assign(**design_columns)
        yield Survey(read_answers(simulate_response(sample, response[chosen], case.relative, generator)))


def trial(case, survey, year, country, truth):
    """Each figure that one survey gives, as (what, estimate, lower, upper, truth)."""
    sizes, true = country.sizes * case.copies, country.absent * case.copies
    total = survey.total("absent", sizes)
    yield "total", *total.iloc[:3], true
    if not case.details:
        return
    bounds = survey.bounds("absent", sizes, SETTINGS.survey.lowest_relative_response)
    yield "unadjusted, and the bounds", *bounds.values(), true
    if country.wrong.any():
        components, _ = country.addresses[year]
        address = survey.total("wrong_address", components)
        yield "wrong address", *address.iloc[:3], country.wrong.sum()
        for other in sorted(set(truth) - {year}):
            (now, wrong), years = country.addresses[other], abs(other - year)
            alike = survey.shares("wrong_address", components) if now.index.equals(components.index) else None
            found = groups.carried_total(
                address.to_frame().T, components, now, alike, years, SETTINGS.survey.drift
            )
            yield f"wrong address, carried {years}", *found.iloc[0], wrong
        apart = pd.DataFrame(np.diag(components), components.index, components.index)
        found = survey.by_domain("wrong_address", apart, survey.answers["component"])
        yield from listed("wrong address by component", found, country.wrong)
        facts = {"method": "audited", "interval": CONFIDENCE, "complete": True, "provisional": False}
        parts = {"overcoverage": {**total, **facts}, "wrong_address": {**address, **facts}}
        found = total_of(parts | {"undercoverage": {"estimate": country.undercoverage, "complete": True}}, 0)
        yield (
            "all three kinds",
            found["estimate"],
            found["lower"],
            found["upper"],
            true + country.wrong.sum() + country.unregistered,
        )

    shares, answered = survey.shares("absent", sizes), GROUPS.categories(survey.answers)

    def carry(found, then, now, other):
        return groups.carried(found, then, now, shares, abs(other - year), SETTINGS.survey.drift)

    for other in sorted(set(truth) - {year}):
        found = carry(total.to_frame(0).T, country.whole[year], country.whole[other], other)
        yield f"carried {abs(other - year)}", *found.iloc[0], truth[other]["sex"].sum()
    for name in DIMENSIONS:
        table = country.groups[year][name]
        found = groups.by_group(survey.by_domain("absent", table, answered[name]), table, shares)
        yield from listed(f"by {name}", found, truth[year][name])
        if name == "age":
            moved = carry(found, table, country.groups[year - 1][name], year - 1)
            yield from listed("by age, carried 1", moved, truth[year - 1][name])


def listed(what, found, truth):
    for row in np.column_stack([found[["estimate", "lower", "upper"]], truth.reindex(found.index).fillna(0)]):
        yield what, *row


def scored(rows):
    estimate, lower, upper, truth = np.array(rows, float).T
    error = (estimate - truth) / truth.mean()
    return {
        "bias": f"{error.mean():+.1%}",
        "95% of errors within": f"{np.quantile(abs(error), 0.95):.1%}",
        "half-width": f"{((upper - lower) / 2).mean() / truth.mean():.1%}",
        "interval holds": f"{((lower <= truth + 1e-9) & (truth <= upper + 1e-9)).mean():.1%}",
    }


def print_table(rows):
    for cells in (rows[0], ["---"] * len(rows[0]), *(row.values() for row in rows)) if rows else ():
        print(f"| {' | '.join(cells)} |")
    print()


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("deliveries", type=Path, nargs="*")
    parser.add_argument("--answers", type=int, default=5000)
    parser.add_argument("--draws", type=int, default=400)
    parser.add_argument(
        "--detailed-draws", type=int, default=100, help="for groups, components and other years"
    )
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES), metavar="NAME")
    parser.add_argument("--keep", type=Path, help="keep the deliveries' runs here, and use them again")
    given = parser.parse_args()
    totals, details = [], []
    with tempfile.TemporaryDirectory() as scratch:
        if not given.deliveries:
            given.deliveries = [Path(scratch, "input", "baseline")]
            simulate(given.deliveries[0], persons=100_000)
        for source in given.deliveries:
            year, countries, truth = prepare(
                source.resolve(), (given.keep or Path(scratch)).resolve() / source.name
            )
            for name in given.cases:
                case, figures, refused = CASES[name], defaultdict(list), 0
                size = round(given.answers / (0.6 if case.response < 1 else 1))
                surveys = draw(case, countries, size, np.random.default_rng(1))
                for number in range(given.draws):
                    now = case if number < given.detailed_draws else Case(copies=case.copies)
                    try:
                        for what, *row in trial(
                            now, next(surveys), year, countries[case.estimated_by], truth
                        ):
                            figures[what].append(row)
                    except UnavailableError:
                        refused += 1
                facts = {"delivery": source.name, "case": name}
                totals.append(facts | scored(figures.pop("total")) | {"refused": str(refused)})
                details += [facts | {"figure": what} | scored(rows) for what, rows in figures.items()]
    print_table(totals)
    print_table(details)


if __name__ == "__main__":
    main()
