"""What a director asks: how many, of what kind, where, how surely, and what changed."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.display import ERROR_KINDS, SUPPRESSED
from dagster_project.publish.headline import INTERVALS, remark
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
    share,
    value,
    whole,
)

_MEANINGS = {
    "overcoverage": "Registered, but living abroad or dead.",
    "undercoverage": "Living in the country, but not registered.",
    "wrong_address": "Living in the country, but at another address.",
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
            "This delivery supports neither an estimate of registration error nor a projection.", "lead"
        )
    if source.settings.disclosure.minimum < 2:
        yield Text("Suppression is turned off. Small counts are shown, and can identify persons.", "caution")
    answers = {
        "Where?": places.in_brief(source) if row else "",
        "How surely?": _certainty(source, row, best) if row else "",
        "What changed?": f"{_change(source, best) if row else ''} {quality.revised(source)}".strip(),
        "What lies ahead?": projection.outlook(source) if row else "",
        "What is missing?": "" if row else "Registration error. “What was unavailable” says what it needs.",
        "Is the data sound?": quality.in_brief(source),
    }
    yield Answers([(question, answer) for question, answer in answers.items() if answer])


@shows("best_estimate")
def best_by_year(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    chart = charts.columns(
        series(table[table["kind"] != "total"], "kind", "estimate", ERROR_KINDS, flagged=True), numbers=False
    )
    yield Figure("Registration error by kind", "Persons on 31 December", chart)

    def line(best: Best) -> list:
        over, total = best["overcoverage"], best["total"]
        figures = [whole(_figure(best[kind])) for kind in (*ERROR_KINDS, "total")]
        methods = label(over["method"]) + ", and survey for addresses" * (
            best["wrong_address"]["method"] == "audited" != over["method"]
        )
        return [str(over["year"]), methods, figures[0], _ends(over), *figures[1:], _ends(total)]

    header = [
        "Year",
        "Method",
        "Over-coverage",
        "95% interval",
        *map(label, ERROR_KINDS[1:]),
        "Total error",
        "Range",
    ]
    note = "A year’s figures can be compared with another’s only where the method is the same."
    body = Table(header, [line(source.best(year)) for year in table["year"].unique()])
    yield Figure("The best estimates", "Persons on 31 December", body, note)


@shows("registration_error")
def by_year(source: Source, table: pd.DataFrame) -> Iterator[Block]:
    rows = records(table)

    def line(row: Row) -> list:
        errors = [source.error(row, column) for column in (*ERROR_KINDS, "total")]
        registered, corrected = value(row, "registered"), source.error(row, "corrected_population")
        rate = share(errors[-1], registered)
        return [str(row["year"]), whole(registered), *map(whole, errors), percent(rate), whole(corrected)]

    header = ["Year", "Registered", *map(label, ERROR_KINDS), "Total error", "Share", "Corrected population"]
    note = (
        "The share is the total over the registered population. The corrected population is the registered, "
        "less over-coverage, plus under-coverage. Wrong address is the mean of the submodels."
    )
    body = Table(header, [line(row) for row in rows])
    title = f"Registration error and the corrected population, by {_method(rows[0])}"
    yield Figure(title, "Persons on 31 December", body, note)


def _method(row: Row) -> str:
    named = {"weights": "SCB’s fixed weights", "regression": "SCB’s regression"}
    return named.get(row["method"]) or f"the {label(row['method']).lower()}"


def _figure(row: Row) -> Value:
    return value(row, "estimate", flagged=True)


def _ends(row: Row) -> Cell:
    return between(value(row, "lower"), value(row, "upper")) if pd.notna(row["interval"]) else Cell("")


def _interval(row: Row) -> str:
    """Such as "95% interval 600–900", or nothing."""
    lower, upper = value(row, "lower"), value(row, "upper")
    return (
        f"{INTERVALS[row.get('interval', 'confidence')]} {between(lower, upper)}"
        if lower.known and upper.known
        else ""
    )


def _aside(*texts: str) -> str:
    return f" ({'; '.join(filter(None, texts))})" if any(texts) else ""


def _lead(source: Source, row: Row, best: Best) -> str:
    total, over, year = best["total"], best["overcoverage"], row["year"]
    extract = source.settings.population.extract
    if not is_set(total["complete"]):
        text = "No year has a complete estimate of all registration error."
        if not _figure(over).known:
            return f"{text} The fullest, in parts, is {year}."
        gone = f"{whole(_figure(over))} of {extract}{_aside(_interval(over))}"
        return f"An estimated {gone} lived abroad or were dead at the end of {year}. {text}"
    if not _figure(total).known:
        return f"The total registration error in {year} is suppressed, to protect individuals."
    rate = share(_figure(total), value(row, "registered"))
    size = f", equal to {percent(rate)} of {extract}" if rate.known else ""
    persons = f"{whole(_figure(total))} persons{_aside(_interval(total))}"
    return f"The register was wrong about an estimated {persons} at the end of {year}{size}."


def _card(source: Source, row: Row, best: Row) -> Card:
    figure, kind = _figure(best), best["kind"]
    rate = share(figure, value(row, "registered"))
    if figure.known:
        sizes = {"undercoverage": "Would add {}.", "total": "Equal to {} of the registered."}
        size = sizes.get(kind, "{} of the registered.").format(percent(rate)) if rate.known else ""
        interval = _interval(best)
        said = [
            interval and f"{interval[0].upper()}{interval[1:]}.",
            size,
            "Incomplete." * (figure.mark == INCOMPLETE),
        ]
        lines = [" ".join(filter(None, said))]
    else:
        lines = ["Suppressed." if figure.mark == SUPPRESSED else "Unavailable."]
    if kind == "total":
        if is_set(best["complete"]):
            return Card(f"Total, {row['year']}", whole(figure), [*lines, "The three kinds together."], "ink")
        return Card(f"Known parts, {row['year']}", whole(figure), [*lines, "Not the whole error."], "grey")
    lines.append(_MEANINGS[kind])
    if kind == "overcoverage" and figure.known:
        lines.append(f"By {_method(best)}.")
        for scb in source.rows("overcoverage", year=row["year"], method="weights") * (
            best["method"] != "weights"
        ):
            lines[-1] += f" {_method(scb)} give {whole(value(scb, 'overcovered'))}."
    elif best["method"] == "audited":
        submodels = source.error(row, kind)
        lines.append(
            "By the audit survey."
            + f" SCB’s submodels give {whole(submodels)}."
            * (submodels.known and submodels.mark != INCOMPLETE)
        )
    return Card(label(kind), whole(figure), lines, charts.colour(ERROR_KINDS.index(kind)))


def _caution(source: Source, best: Best) -> str:
    year, sentences = best["total"]["year"], []
    if is_set(best["total"]["provisional"]):
        sentences.append(
            f"{year} is provisional ({PROVISIONAL}): its over-coverage will change as later years arrive."
        )
    for kind in ERROR_KINDS:
        note, lacking = remark(best[kind]["note"]), source.lacking(year, kind)
        if not _figure(best[kind]).known and _figure(best[kind]).mark != SUPPRESSED:
            sentences.append(f"{label(kind)} is unavailable.")
        elif lacking and not is_set(best[kind]["complete"]):
            sentences.append(f"{label(kind)} is without {listed(_lower(label(part)) for part in lacking)}.")
        elif note:
            sentences.append(f"{label(kind)}{' is' if note.startswith('carried') else ':'} {note}.")
        if kind in remark(best["total"]["note"]).partition("leaves out")[2]:
            sentences.append(f"The total leaves out {label(kind).lower()}, which is too small to be shown.")
    if later := [each["year"] for each in source.rows("registration_error") if each["year"] > year]:
        verb = "is" if len(later) == 1 else "are"
        sentences.append(f"{listed(later)} {verb} less complete, and cannot be compared with it.")
    return " ".join(sentences)


def _lower(text: str) -> str:
    return text[:1].lower() + text[1:]


def _certainty(source: Source, row: Row, best: Best) -> str:
    over, address = best["overcoverage"], best["wrong_address"]
    sentences = ["These are estimates, not counts."]
    if over["method"] == "audited":
        sentences.append("The survey’s intervals allow for chance, and hold even if the models are wrong.")
        sentences += _nonresponse(source, row["year"])
    elif over["method"] == "presence":
        sentences.append(
            "Over-coverage rests on a model of the registers, which only an audit survey can check."
        )
    elif _figure(over).known:
        sentences.append(
            "Fixed weights give no interval, so the total has none. They find only absentees who leave no trace, "
            "and can be far too low. An audit survey would give an interval."
        )
    others = [
        f"{label(each['method']).lower()} {whole(each['overcovered'])}"
        + _aside(_interval(each), "unstable" * ("unstable" in remark(each["note"])))
        for each in source.rows("overcoverage", year=row["year"])
        if pd.notna(each["overcovered"]) and each["method"] != over["method"]
    ]
    if others:
        sentences.append(f"Over-coverage by other methods: {listed(others)}.")
    if _interval(address).startswith(INTERVALS["judgement"]):
        also = " So is the total’s." * bool(_interval(best["total"]))
        sentences.append(
            f"The range for wrong address runs from its narrowest definitions to its widest, and is a judgement.{also}"
        )
    if _figure(best["undercoverage"]).known:
        sentences.append(
            "Under-coverage counts only those who leave a trace in some register. It has no interval, "
            "and adds none to the total’s."
        )
    if address["method"] == "submodels" and value(row, "counted_twice").number >= 0.5:
        sentences.append(f"The total counts about {whole(row['counted_twice'])} persons under two kinds.")
    return " ".join(sentences)


def _nonresponse(source: Source, year: int) -> Iterator[str]:
    for absent in source.rows("survey_estimates", year=year, error="absent", simulated_answers=False):
        ends = value(absent, "lower_bound"), value(absent, "upper_bound")
        if all(end.known for end in ends) and absent["relative_response"] != 1:
            yield (
                "They allow for nonresponse on the assumption that residents who look absent all answer alike. "
                f"Without it, over-coverage is within {between(*ends)}."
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
        return "There are no two complete years to compare."
    before = source.best(earlier[-1])
    if any(before[kind]["method"] != best[kind]["method"] for kind in ERROR_KINDS):
        return f"{earlier[-1]} is estimated by another method, and cannot be compared with {total['year']}."
    changes = {
        kind: row["estimate"] - before[kind]["estimate"]
        for kind, row in best.items()
        if _figure(row).known and _figure(before[kind]).known
    }

    def moved(kind: str) -> str:
        change = changes[kind]
        return f"{'rose' if change > 0 else 'fell'} by {whole(abs(change))}" if change else "did not change"

    kinds = [f"{label(kind).lower()} {moved(kind)}" for kind in ERROR_KINDS if kind in changes]
    text = f"From {earlier[-1]} to {total['year']} the total {moved('total')}"
    text += f": {listed(kinds)}." if kinds else "."
    if any("carried" in remark(rows[kind]["note"]) for rows in (before, best) for kind in ERROR_KINDS):
        text += " The change is what the registers show: one survey cannot measure it."
    if is_set(total["provisional"]):
        text += " Part of a change in over-coverage can come from the year being provisional."
    return text


PARTS: list[Part] = [headline, best_by_year, by_year]
