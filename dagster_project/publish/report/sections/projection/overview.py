"""The projection in brief: to the horizon, by age, and how surely."""

from collections.abc import Iterator

from dagster_project.publish.language import (
    tr,
)
from dagster_project.publish.report.blocks import Answers, Block, Card, Cards, Text
from dagster_project.publish.report.sections import quality
from dagster_project.publish.report.sections.projection import building
from dagster_project.publish.report.sections.projection.accuracy import mean_errors
from dagster_project.publish.report.sections.projection.age_groups import AgeGroups, age_groups
from dagster_project.publish.report.sections.projection.assumptions import Assumptions
from dagster_project.publish.report.sections.projection.comparisons import Comparisons
from dagster_project.publish.report.sections.projection.growth import ranked
from dagster_project.publish.report.sections.projection.setting import Setting, ages
from dagster_project.publish.report.source import Source, listed
from dagster_project.publish.report.values import (
    Value,
    between,
    percent,
    signed,
    signed_percent,
    total,
    value,
    whole,
)
from dagster_project.schema.inputs import ARRIVALS, DEPARTURES
from dagster_project.schema.results.follow_up import ALL_AGES
from dagster_project.schema.scope import is_for_projection_only
from dagster_project.settings.projection import WITHOUT_PLAN


def outlook(source: Source) -> str:
    """The headline and the nation that it rests on, or nothing if there is no projection."""
    if "projection_regions" not in source.tables or "projection_totals" not in source.tables:
        return ""
    setting = Setting.of(source)
    return f"{_headline(source, setting)} {setting.nation}"


def _headline(source: Source, setting: Setting) -> str:
    base, year = setting.base, setting.lead
    first, last = total(setting.outermost, "base_population"), _population(source, setting, year)
    if not first.number > 0 or not last.known:
        persons = whole(last)
        return tr("The population is projected to be {persons} in {year}.", persons=persons, year=year)
    change, start, persons = percent(abs(last.number / first.number - 1)), whole(first), whole(last)
    grows = last.number >= first.number
    if setting.subject:
        name = setting.subject["name"]
        if grows:
            return tr(
                "{name} is projected to grow by {change}, from {start} in {base} to {persons} in {year}.",
                name=name,
                change=change,
                start=start,
                base=base,
                persons=persons,
                year=year,
            )
        return tr(
            "{name} is projected to shrink by {change}, from {start} in {base} to {persons} in {year}.",
            name=name,
            change=change,
            start=start,
            base=base,
            persons=persons,
            year=year,
        )
    if grows:
        return tr(
            "The population is projected to grow by {change}, from {start} in {base} to {persons} in {year}.",
            change=change,
            start=start,
            base=base,
            persons=persons,
            year=year,
        )
    return tr(
        "The population is projected to fall by {change}, from {start} in {base} to {persons} in {year}.",
        change=change,
        start=start,
        base=base,
        persons=persons,
        year=year,
    )


def first_page(source: Source) -> Iterator[Block]:
    """The main findings of a report that has no estimate of registration error."""
    setting = Setting.of(source)
    groups, codes = age_groups(source, setting), [row["region"] for row in setting.outermost]
    yield Text(_headline(source, setting), "lead")
    yield from setting.cautions()
    if source.settings.disclosure.minimum < 2:
        yield Text(
            tr("Suppression is turned off. Small counts are shown, and can identify persons."), "caution"
        )
    yield Cards(list(_cards(source, setting)))
    registers = not is_for_projection_only(source.manifest.coverage)
    only = codes[0] if len(codes) == 1 else ""  # several regions have no rates in common
    answers = {
        tr("Which ages?"): _ages(groups, codes, setting) if groups else "",
        tr("Why?"): _causes(source, setting),
        tr("On what assumptions?"): Assumptions(source, setting).sentence(only),
        tr("Where?"): _places(source, setting),
        tr("And the nation?"): setting.nation,
        tr("With what building?"): _building(source, setting),
        tr("How surely?"): _certainty(source, setting),
        tr("And other projections?"): " ".join(Comparisons(source, setting).sentences(only)),
        tr("How did the last one do?"): _last_time(source, setting),
        tr("What is missing?"): tr("Registration error. “What was unavailable” says what it needs.")
        * registers,
        tr("Is the data sound?"): quality.in_brief(source),
    }
    yield Answers([(question, answer) for question, answer in answers.items() if answer])
    if groups:
        yield groups.table(codes)


def _outermost(source: Source, setting: Setting, table: str, **equal: object) -> list:
    codes = {row["region"] for row in setting.outermost}
    return [row for row in source.rows(table, **equal) if row["region"] in codes]


def _population(source: Source, setting: Setting, year: int) -> Value:
    return total(_outermost(source, setting, "projection_totals", year=year), "population")


def _cards(source: Source, setting: Setting) -> Iterator[Card]:
    base, start = setting.base, total(setting.outermost, "base_population")
    yield Card(tr("Population, {year}", year=base), whole(start), [tr("The base of the projection.")], "ink")
    for year in setting.steps:
        persons = _population(source, setting, year)
        change = signed(persons.number - start.number)
        lines = [tr("{change} from {base}.", change=change, base=base)] if start.known else []
        for row in _outermost(source, setting, "projection_intervals", year=year) if setting.subject else ():
            interval = between(value(row, "lower_80_with_nation"), value(row, "upper_80_with_nation"))
            lines.append(tr("Likely range {interval}.", interval=interval))
        yield Card(tr("Population, {year}", year=year), whole(persons), lines, "c0")


def _ages(groups: AgeGroups, codes: list[str], setting: Setting) -> str:
    changes = sorted((change.number, name) for name, change in groups.changes(codes).items() if change.known)
    if len(changes) < 2:
        return ""
    year, (low, high) = setting.lead, (signed_percent(changes[at][0]) for at in (0, -1))
    lowest, highest = ages(changes[0][1]), ages(changes[-1][1])
    return tr(
        "To {year}, the change is highest at ages {highest} ({high}), and lowest at ages {lowest} ({low}).",
        year=year,
        highest=highest,
        high=high,
        lowest=lowest,
        low=low,
    )


def _causes(source: Source, setting: Setting) -> str:
    first, last = setting.base + 1, setting.lead
    totals = source.unrounded["projection_totals"]
    rows = totals[
        totals["region"].isin([row["region"] for row in setting.outermost]) & (totals["year"] <= last)
    ]
    mean = rows[["births", "deaths", *ARRIVALS, *DEPARTURES]].sum() / (last - first + 1)
    births, deaths = whole(mean["births"]), whole(mean["deaths"])
    net = signed(mean[list(ARRIVALS)].sum() - mean[list(DEPARTURES)].sum())
    return tr(
        "In a mean year from {first} to {last}, {births} are born, {deaths} die, and net migration is {net}.",
        first=first,
        last=last,
        births=births,
        deaths=deaths,
        net=net,
    )


def _places(source: Source, setting: Setting) -> str:
    if len(places := ranked(source, setting)) < 2:
        return ""
    few, year = min(3, len(places) // 2), setting.lead
    most, least = (
        listed(f"{place.name} ({signed_percent(place.growth)})" for place in order[:few])
        for order in (places, places[::-1])
    )
    growing, count = sum(place.growth > 0 for place in places), len(places)
    return tr(
        "Of {count} municipalities, {growing} grow to {year}. Growth is highest in {most}, and lowest in "
        "{least}.",
        count=count,
        growing=growing,
        year=year,
        most=most,
        least=least,
    )


def _building(source: Source, setting: Setting) -> str:
    year, sentences = setting.lead, [building.in_brief(source, setting)]
    if not setting.has_plan:
        return sentences[0]
    if not setting.whole_country:
        rows = _outermost(source, setting, "projection_scenarios", scenario=WITHOUT_PLAN, year=year)
        without = whole(total(rows, "population"))
        sentences.append(
            tr(
                "The population in {year} would then be {without}.",
                year=year,
                without=without,
            )
        )
    sentences.append(tr("Plans are often late or cut, so the plan is less sure than the intervals say."))
    return " ".join(sentences)


def _certainty(source: Source, setting: Setting) -> str:
    sentences = [
        tr("A projection shows what follows from its assumptions, and the national total is one of them.")
    ]
    year, subject = setting.lead, setting.subject
    for row in _outermost(source, setting, "projection_intervals", year=year) if subject else ():
        sentences.append(
            tr(
                "Four outcomes in five are expected inside a likely range. It allows for the country as a whole to "
                "turn out otherwise. If the national projection comes true, the range for {year} narrows "
                "to {interval}.",
                year=year,
                interval=between(value(row, "lower_80"), value(row, "upper_80")),
            )
        )
    if errors := mean_errors(source, subject["level"] if subject else "municipality"):
        horizon, longest = min(max(errors), 5), max(errors)
        error = percent(errors[horizon])
        sentences.append(
            tr(
                "Tried on past years, with the country’s total known, the method missed by {error} on average after "
                "{horizon} years. It could be tried up to {longest} years ahead.",
                horizon=horizon,
                error=error,
                longest=longest,
            )
        )
    return " ".join(sentences)


def _last_time(source: Source, setting: Setting) -> str:
    year = setting.base
    rows = _outermost(source, setting, "follow_up", year=year, measure="population", age_group=ALL_AGES)
    if not rows:
        return ""
    base = max(row["base_year"] for row in rows)
    rows = [row for row in rows if row["base_year"] == base]
    projected, actual = whole(total(rows, "projected")), whole(total(rows, "actual"))
    return tr(
        "The projection from {base} gave {projected} for {year}, and the outcome was {actual}.",
        base=base,
        projected=projected,
        year=year,
        actual=actual,
    )
