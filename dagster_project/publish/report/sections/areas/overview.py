"""The areas in a few sentences, and the first page of a report that has nothing else."""

from collections.abc import Iterator

from dagster_project.publish.language import tr
from dagster_project.publish.report.blocks import Answers, Block, Card, Cards, Text
from dagster_project.publish.report.sections import quality
from dagster_project.publish.report.sections.areas import method
from dagster_project.publish.report.sections.areas.outlook import Outlook
from dagster_project.publish.report.source import Source, listed, period, where
from dagster_project.publish.report.values import signed, whole

_NAMED = 3


def titles(source: Source) -> tuple[str, str]:
    outlook = Outlook(source)
    name, *others = outlook.municipalities.values()
    years = period(range(outlook.first, outlook.lead + 1))
    title = (
        tr("Population projection by area")
        if others
        else tr("Population projection by area for {name}", name=name)
    )
    return title, tr("Projection for {years}", years=years)


def in_brief(outlook: Outlook) -> str:
    areas = outlook.areas
    growing, shrinking = (
        [area for area in order if sign * area.gain >= 1] for sign, order in ((1, areas), (-1, areas[::-1]))
    )
    most, least = (
        listed(f"{area.name} ({signed(area.gain)})" for area in order[:_NAMED]) if order else ""
        for order in (growing, shrinking)
    )
    sentences = (
        tr(
            "Of {count} areas, {growing} grow to {year}.",
            count=len(areas),
            growing=len(growing),
            year=outlook.lead,
        ),
        most and tr("The largest gains are in {areas}.", areas=most),
        least and tr("The largest losses are in {areas}.", areas=least),
    )
    return " ".join(filter(None, sentences))


def first_page(source: Source) -> Iterator[Block]:
    outlook = Outlook(source)
    yield Text(in_brief(outlook), "lead")
    if source.settings.disclosure.minimum < 2:
        yield Text(
            tr("Suppression is turned off. Small counts are shown, and can identify persons."), "caution"
        )
    start = sum(area.counted for area in outlook.areas)
    cards = [
        Card(
            tr("Population, {year}", year=outlook.base),
            whole(start),
            [tr("The base of the projection.")],
            "ink",
        )
    ]
    for year in sorted({outlook.first, (outlook.first + outlook.lead) // 2, outlook.lead}):
        persons = where(outlook.totals, year=year)["population"].sum()
        change = tr("{change} from {base}.", change=signed(persons - start), base=outlook.base)
        cards.append(Card(tr("Population, {year}", year=year), whole(persons), [change], "c0"))
    yield Cards(cards)
    answers = {
        tr("Whose total?"): tr(
            "The municipality’s figures are not folkbok’s, but those delivered as {source}. folkbok shares them "
            "among the areas.",
            source=outlook.names[0]["source"],
        ),
        tr("With what building?"): method.building(source),
        tr("How surely?"): method.certainty(outlook),
        tr("Is the data sound?"): quality.in_brief(source),
    }
    yield Answers(list(answers.items()))
