"""How sure the main findings are."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.publish.language import (
    tr,
)
from dagster_project.publish.report.sections import sensitivity
from dagster_project.publish.report.sections.estimates import Best, aside, estimate_of, interval_of
from dagster_project.publish.report.source import Source, label, listed
from dagster_project.publish.report.values import (
    Row,
    between,
    value,
    whole,
)
from dagster_project.schema.notes import UNSTABLE
from dagster_project.schema.results.overcoverage import CONFIDENCE
from dagster_project.support.messages import find


def in_brief(source: Source, row: Row, best: Best) -> str:
    over, address = best["overcoverage"], best["wrong_address"]
    sentences = [tr("These are estimates, not counts.")]
    if estimate_of(over).known:
        sentences += filter(None, [*_basis(over), sensitivity.in_brief(source, over)])
    sentences += _nonresponse(over, address)
    others = [
        f"{label(each['method']).lower()} {whole(each['overcovered'])}"
        + aside(interval_of(each), tr("unstable") * bool(find(each["note"], UNSTABLE)))
        for each in source.rows("overcoverage", year=row["year"])
        if pd.notna(each["overcovered"]) and each["method"] != over["method"]
    ]
    if others:
        sentences.append(tr("Over-coverage by other methods: {others}.", others=listed(others)))
    if interval_of(address) and address["method"] == "submodels":
        sentences.append(
            tr(
                "The interval for wrong address is a judgement: it runs from its narrowest definitions to its widest."
            )
        )
    if estimate_of(best["undercoverage"]).known:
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
