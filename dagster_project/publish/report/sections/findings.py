"""What a director asks: how many, of what kind, where, how surely, and what changed."""

from collections.abc import Iterator

from dagster_project.publish.display import ERROR_KINDS, SUPPRESSED
from dagster_project.publish.headline import remark
from dagster_project.publish.language import (
    lower_first,
    tr,
    tr_message,
    tr_noop,
    tr_plural,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Answers, Block, Card, Cards, Text
from dagster_project.publish.report.sections import (
    areas,
    by_year,
    certainty,
    changes,
    places,
    projection,
    quality,
    revisions,
)
from dagster_project.publish.report.sections.estimates import Best, aside, estimate_of, interval_of
from dagster_project.publish.report.source import Part, Source, label, listed
from dagster_project.publish.report.values import (
    INCOMPLETE,
    PROVISIONAL,
    Row,
    is_set,
    percent,
    share,
    value,
    whole,
)
from dagster_project.schema.notes import CARRIED, LEAVES_OUT, parts_in
from dagster_project.support.messages import find

_MEANINGS = {
    "overcoverage": tr_noop("Registered, but living abroad or dead."),
    "undercoverage": tr_noop("Living in the country, but not registered."),
    "wrong_address": tr_noop("Living in the country, but at another address."),
}


def headline(source: Source) -> Iterator[Block]:
    if row := source.headline:
        best = source.best(row["year"])
        yield Text(_lead(source, row, best), "lead")
        yield Cards([_card(source, row, best[kind]) for kind in ("total", *ERROR_KINDS)])
        if caution := _caution(source, best):
            yield Text(caution, "caution")
    elif projection.outlook(source):
        yield from projection.first_page(source)
        return
    elif "projection_area_names" in source.tables:
        yield from areas.first_page(source)
        return
    else:
        yield Text(
            tr("This delivery supports neither an estimate of registration error nor a projection."), "lead"
        )
    if source.settings.disclosure.minimum < 2:
        yield Text(
            tr("Suppression is turned off. Small counts are shown, and can identify persons."), "caution"
        )
    answers = {
        tr("Where?"): places.in_brief(source) if row else "",
        tr("How surely?"): certainty.in_brief(source, row, best) if row else "",
        tr("What changed?"): changes.since_last_year(source, best) if row else "",
        tr("What was revised?"): revisions.in_brief(source),
        tr("What lies ahead?"): projection.outlook(source) if row else "",
        tr("What is missing?"): ""
        if row
        else tr("Registration error. “What was unavailable” says what it needs."),
        tr("Is the data sound?"): quality.in_brief(source),
    }
    yield Answers([(question, answer) for question, answer in answers.items() if answer])


def _method(row: Row) -> str:
    named = {"weights": tr("SCB’s fixed weights"), "regression": tr("SCB’s regression")}
    named |= {
        "residency_index": tr("the residency index"),
        "presence": tr("the presence model"),
        "audited": tr("the audit survey"),
    }
    return named[row["method"]]


def _lead(source: Source, row: Row, best: Best) -> str:
    total, over, year = best["total"], best["overcoverage"], row["year"]
    extract = source.extract
    if not is_set(total["complete"]):
        text = tr("No year has a complete estimate of all registration error.")
        if not estimate_of(over).known:
            return tr("{text} The fullest, in parts, is {year}.", text=text, year=year)
        gone = tr("{persons} of {extract}", persons=whole(estimate_of(over)), extract=extract) + aside(
            interval_of(over)
        )
        return tr(
            "An estimated {gone} lived abroad or were dead at the end of {year}. {text}",
            gone=gone,
            year=year,
            text=text,
        )
    if not estimate_of(total).known:
        return tr("The total registration error in {year} is suppressed, to protect individuals.", year=year)
    rate = share(estimate_of(total), value(row, "registered"))
    size = tr(", equal to {rate} of {extract}", rate=percent(rate), extract=extract) if rate.known else ""
    persons = tr("{persons} persons", persons=whole(estimate_of(total))) + aside(interval_of(total))
    return tr(
        "The register was wrong about an estimated {persons} at the end of {year}{size}.",
        persons=persons,
        year=year,
        size=size,
    )


def _card(source: Source, row: Row, best: Row) -> Card:
    figure, kind = estimate_of(best), best["kind"]
    rate = share(figure, value(row, "registered"))
    if figure.known:
        sizes = {"undercoverage": tr("Would add {}."), "total": tr("Equal to {} of the registered.")}
        size = sizes.get(kind, tr("{} of the registered.")).format(percent(rate)) if rate.known else ""
        interval = interval_of(best, capital=True)
        said = [
            interval and f"{interval}.",
            size,
            tr("Incomplete.") * (figure.mark == INCOMPLETE),
        ]
        lines = [" ".join(filter(None, said))]
    else:
        lines = [tr("Suppressed.") if figure.mark == SUPPRESSED else tr("Unavailable.")]
    if kind == "total":
        if is_set(best["complete"]):
            return Card(
                tr("Total, {year}", year=row["year"]),
                whole(figure),
                [*lines, tr("The three kinds together.")],
                "ink",
            )
        return Card(
            tr("Known parts, {year}", year=row["year"]),
            whole(figure),
            [*lines, tr("Not the whole error.")],
            "grey",
        )
    lines.append(tr(_MEANINGS[kind]))
    if kind == "overcoverage":
        lines.append(tr("By {method}.", method=_method(best)))
        scb = source.error(row, "scb_overcoverage")
        if best["method"] != "weights" and scb.known:
            lines[-1] += tr(" SCB’s fixed weights give {overcovered}.", overcovered=whole(scb))
    elif best["method"] == "audited":
        submodels = source.error(row, "scb_wrong_address")
        lines.append(
            tr("By the audit survey.")
            + tr(" SCB’s submodels give {submodels}.", submodels=whole(submodels))
            * (submodels.known and submodels.mark != INCOMPLETE)
        )
    return Card(label(kind), whole(figure), lines, charts.colour(ERROR_KINDS.index(kind)))


def _caution(source: Source, best: Best) -> str:
    year, sentences = best["total"]["year"], []
    if is_set(best["total"]["provisional"]):
        sentences.append(
            tr(
                "{year} is provisional ({provisional}): its over-coverage will change as later years arrive.",
                year=year,
                provisional=PROVISIONAL,
            )
        )
    for kind in ERROR_KINDS:
        note, lacking = remark(best[kind]["note"]), source.lacking(year, kind)
        if not estimate_of(best[kind]).known and estimate_of(best[kind]).mark != SUPPRESSED:
            sentences.append(tr("{kind} is unavailable.", kind=label(kind)))
        elif lacking and not is_set(best[kind]["complete"]):
            sentences.append(
                tr(
                    "{kind} is without {parts}.",
                    kind=label(kind),
                    parts=listed(lower_first(label(part)) for part in lacking),
                )
            )
        elif note:
            said = tr("{kind} is {note}.") if find(note, CARRIED) else "{kind}: {note}."
            sentences.append(said.format(kind=label(kind), note=tr_message(note)))
        if kind in parts_in(best["total"]["note"], LEAVES_OUT):
            sentences.append(
                tr("The total leaves out {kind}, which is too small to be shown.", kind=label(kind).lower())
            )
    if later := [each["year"] for each in source.rows("registration_error") if each["year"] > year]:
        sentences.append(
            tr_plural(
                "{years} is less complete, and cannot be compared with it.",
                "{years} are less complete, and cannot be compared with it.",
                len(later),
                years=listed(later),
            )
        )
    return " ".join(sentences)


PARTS: list[Part] = [headline, by_year.best_by_year, by_year.by_year]
