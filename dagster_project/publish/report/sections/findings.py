"""What a director asks: how many, of what kind, where, how surely, and what changed."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.display import ERROR_KINDS, SUPPRESSED
from dagster_project.publish.headline import INTERVALS, interval_title, remark
from dagster_project.publish.language import (
    lower_first,
    tr,
    tr_message,
    tr_noop,
    tr_plural,
)
from dagster_project.publish.report import charts
from dagster_project.publish.report.blocks import Answers, Block, Card, Cards, Figure, Table, Text
from dagster_project.publish.report.sections import places, projection, quality
from dagster_project.publish.report.source import Part, Source, label, listed, series, shows
from dagster_project.publish.report.values import (
    INCOMPLETE,
    PROVISIONAL,
    Cell,
    Row,
    Value,
    between,
    is_set,
    percent,
    records,
    rough_percent,
    share,
    value,
    whole,
)
from dagster_project.schema.notes import CARRIED, LEAVES_OUT, UNSTABLE, any_says, parts_in
from dagster_project.schema.results.overcoverage import CONFIDENCE
from dagster_project.support.messages import find

_MEANINGS = {
    "overcoverage": tr_noop("Registered, but living abroad or dead."),
    "undercoverage": tr_noop("Living in the country, but not registered."),
    "wrong_address": tr_noop("Living in the country, but at another address."),
}

Best = dict[str, Row]  # a year’s rows of `best_estimate`, by kind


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
        tr("How surely?"): _certainty(source, row, best) if row else "",
        tr("What changed?"): f"{_change(source, best) if row else ''} {quality.revised(source)}".strip(),
        tr("What lies ahead?"): projection.outlook(source) if row else "",
        tr("What is missing?"): ""
        if row
        else tr("Registration error. “What was unavailable” says what it needs."),
        tr("Is the data sound?"): quality.in_brief(source),
    }
    yield Answers([(question, answer) for question, answer in answers.items() if answer])


@shows("best_estimate")
def best_by_year(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    chart = charts.columns(
        series(table[table["kind"] != "total"], "kind", "estimate", ERROR_KINDS, flagged=True), numbers=False
    )
    yield Figure(tr("Registration error by kind"), tr("Persons on 31 December"), chart)

    def line(best: Best) -> list:
        over, total = best["overcoverage"], best["total"]
        figures = [whole(_figure(best[kind])) for kind in (*ERROR_KINDS, "total")]
        methods = label(over["method"]) + tr(", and survey for addresses") * (
            best["wrong_address"]["method"] == "audited" != over["method"]
        )
        return [str(over["year"]), methods, figures[0], _ends(over), *figures[1:], _ends(total)]

    header = [
        tr("Year"),
        tr("Method"),
        tr("Over-coverage"),
        tr("Interval"),
        *map(label, ERROR_KINDS[1:]),
        tr("Total error"),
        tr("Interval"),
    ]
    note = tr(
        "An interval is a judgement unless it says 95%. A year’s figures can be compared with another’s only "
        "where the method is the same."
    )
    body = Table(header, [line(source.best(year)) for year in table["year"].unique()])
    yield Figure(tr("The estimates and their intervals"), tr("Persons on 31 December"), body, note)


@shows("registration_error")
def by_year(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    rows = records(table)
    scb = {}  # SCB's figures, where they are not the chosen ones
    if (table["method"] != "weights").any():
        scb["scb_overcoverage"] = tr("Over-coverage, SCB’s method")
    if (table["wrong_address_method"] != "submodels").any():
        scb["scb_wrong_address"] = tr("Wrong address, SCB’s method")

    def line(row: Row) -> list:
        errors = [source.error(row, column) for column in (*ERROR_KINDS, "total")]
        registered, corrected = value(row, "registered"), source.error(row, "corrected_population")
        rate = share(errors[-1], registered)
        beside = [whole(source.error(row, column)) for column in scb]
        return [
            str(row["year"]),
            whole(registered),
            *map(whole, errors),
            percent(rate),
            whole(corrected),
            *beside,
        ]

    header = [
        tr("Year"),
        tr("Registered"),
        *map(label, ERROR_KINDS),
        tr("Total error"),
        tr("Share"),
        tr("Corrected population"),
        *scb.values(),
    ]
    note = tr(
        "The share is the total over the registered population. The corrected population is the registered, "
        "less over-coverage, plus under-coverage."
    ) + tr(" SCB’s methods, fixed weights and the mean of the submodels, are there for comparison.") * bool(
        scb
    )
    body = Table(header, [line(row) for row in rows])
    title = tr("Registration error and the corrected population")
    yield Figure(title, tr("Persons on 31 December"), body, note)


def _method(row: Row) -> str:
    named = {"weights": tr("SCB’s fixed weights"), "regression": tr("SCB’s regression")}
    named |= {
        "residency_index": tr("the residency index"),
        "presence": tr("the presence model"),
        "audited": tr("the audit survey"),
    }
    return named[row["method"]]


def _figure(row: Row) -> Value:
    return value(row, "estimate", flagged=True)


def _ends(row: Row) -> Cell:
    ends = between(value(row, "lower"), value(row, "upper")) if pd.notna(row["interval"]) else Cell("")
    return (
        ends._replace(text=f"{ends.text} ({rough_percent(0.95)})")
        if ends.text and row["interval"] == CONFIDENCE
        else ends
    )


def _interval(row: Row, capital: bool = False) -> str:
    """Such as "95% interval 600–900", or nothing."""
    lower, upper = value(row, "lower"), value(row, "upper")
    if not (lower.known and upper.known):
        return ""
    return f"{interval_title(row) if capital else tr(INTERVALS[row['interval']])} {between(lower, upper)}"


def _aside(*texts: str) -> str:
    return f" ({'; '.join(filter(None, texts))})" if any(texts) else ""


def _lead(source: Source, row: Row, best: Best) -> str:
    total, over, year = best["total"], best["overcoverage"], row["year"]
    extract = source.extract
    if not is_set(total["complete"]):
        text = tr("No year has a complete estimate of all registration error.")
        if not _figure(over).known:
            return tr("{text} The fullest, in parts, is {year}.", text=text, year=year)
        gone = tr("{persons} of {extract}", persons=whole(_figure(over)), extract=extract) + _aside(
            _interval(over)
        )
        return tr(
            "An estimated {gone} lived abroad or were dead at the end of {year}. {text}",
            gone=gone,
            year=year,
            text=text,
        )
    if not _figure(total).known:
        return tr("The total registration error in {year} is suppressed, to protect individuals.", year=year)
    rate = share(_figure(total), value(row, "registered"))
    size = tr(", equal to {rate} of {extract}", rate=percent(rate), extract=extract) if rate.known else ""
    persons = tr("{persons} persons", persons=whole(_figure(total))) + _aside(_interval(total))
    return tr(
        "The register was wrong about an estimated {persons} at the end of {year}{size}.",
        persons=persons,
        year=year,
        size=size,
    )


def _card(source: Source, row: Row, best: Row) -> Card:
    figure, kind = _figure(best), best["kind"]
    rate = share(figure, value(row, "registered"))
    if figure.known:
        sizes = {"undercoverage": tr("Would add {}."), "total": tr("Equal to {} of the registered.")}
        size = sizes.get(kind, tr("{} of the registered.")).format(percent(rate)) if rate.known else ""
        interval = _interval(best, capital=True)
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
        if not _figure(best[kind]).known and _figure(best[kind]).mark != SUPPRESSED:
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


def _certainty(source: Source, row: Row, best: Best) -> str:
    over, address = best["overcoverage"], best["wrong_address"]
    sentences = [tr("These are estimates, not counts.")]
    if _figure(over).known:
        sentences += _basis(over)
    sentences += _nonresponse(over, address)
    others = [
        f"{label(each['method']).lower()} {whole(each['overcovered'])}"
        + _aside(_interval(each), tr("unstable") * bool(find(each["note"], UNSTABLE)))
        for each in source.rows("overcoverage", year=row["year"])
        if pd.notna(each["overcovered"]) and each["method"] != over["method"]
    ]
    if others:
        sentences.append(tr("Over-coverage by other methods: {others}.", others=listed(others)))
    if _interval(address) and address["method"] == "submodels":
        sentences.append(
            tr(
                "The interval for wrong address is a judgement: it runs from its narrowest definitions to its widest."
            )
        )
    if _figure(best["undercoverage"]).known:
        sentences.append(
            tr(
                "Under-coverage counts only those who leave a trace in some register. It has no interval, "
                "and adds none to the total’s."
            )
        )
    if address["method"] == "submodels" and value(row, "counted_twice").number >= 0.5:
        sentences.append(
            tr(
                "The total counts about {counted_twice} persons under two kinds.",
                counted_twice=whole(row["counted_twice"]),
            )
        )
    return " ".join(sentences)


def _basis(over: Row) -> Iterator[str]:
    """What the estimate of over-coverage and its interval rest on."""
    if over["method"] == "presence":
        yield tr(
            "Over-coverage rests on a model of the registers, which only an audit survey can check. Its interval is "
            "a judgement of how wrong the model can be."
        )
    elif over["method"] == "weights":
        yield tr(
            "Fixed weights give no interval, so the total has none. They find only absentees who leave no trace, "
            "and can be far too low."
        )
    elif over["method"] != "audited":
        yield tr("The method for over-coverage gives no interval, so the total has none.")
    elif over["interval"] == CONFIDENCE:
        yield tr("The survey’s intervals allow for chance, and hold even if the models are wrong.")
    else:
        yield tr("The survey is from another year, and its intervals are widened by judgement.")


def _nonresponse(*kinds: Row) -> Iterator[str]:
    within = [
        tr("{kind} is within {ends}", kind=label(row["kind"]).lower(), ends=between(*bounds))
        for row in kinds
        for bounds in [(value(row, "lower_bound"), value(row, "upper_bound"))]
        if all(end.known for end in bounds) and bounds != (value(row, "lower"), value(row, "upper"))
    ]
    if within:
        yield tr(
            "The survey is adjusted for nonresponse on assumptions that its answers cannot test. Without them, "
            "{within}.",
            within=listed(within),
        )


def _change(source: Source, best: Best) -> str:
    """Against the latest earlier year that can be compared: only complete totals are, by the same methods."""
    total = best["total"]
    earlier = [
        each["year"]
        for each in source.rows("best_estimate", kind="total")
        if each["year"] < total["year"] and is_set(each["complete"]) and pd.notna(each["estimate"])
    ]
    if not earlier or not is_set(total["complete"]) or pd.isna(total["estimate"]):
        return tr("There are no two complete years to compare.")
    before = source.best(earlier[-1])
    if any(before[kind]["method"] != best[kind]["method"] for kind in ERROR_KINDS):
        return tr(
            "{earlier} is estimated by another method, and cannot be compared with {year}.",
            earlier=earlier[-1],
            year=total["year"],
        )
    changes = {
        kind: row["estimate"] - before[kind]["estimate"]
        for kind, row in best.items()
        if _figure(row).known and _figure(before[kind]).known
    }

    def moved(kind: str) -> str:
        change = changes[kind]
        if not change:
            return tr("did not change")
        return (tr("rose by {}") if change > 0 else tr("fell by {}")).format(whole(abs(change)))

    kinds = [
        tr("{kind} {moved}", kind=label(kind).lower(), moved=moved(kind))
        for kind in ERROR_KINDS
        if kind in changes
    ]
    text = tr(
        "From {earlier} to {year} the total {moved}",
        earlier=earlier[-1],
        year=total["year"],
        moved=moved("total"),
    )
    text += f": {listed(kinds)}." if kinds else "."
    if any_says((rows[kind]["note"] for rows in (before, best) for kind in ERROR_KINDS), CARRIED):
        text += tr(" The change is what the registers show: one survey cannot measure it.")
    if is_set(total["provisional"]):
        text += tr(" Part of a change in over-coverage can come from the year being provisional.")
    return text


PARTS: list[Part] = [headline, best_by_year, by_year]
