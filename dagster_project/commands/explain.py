"""`folkbok explain`: one person's traces, signs of life, hits and verdicts. It prints them, and writes them nowhere."""

import re
from collections.abc import Callable, Iterator
from pathlib import Path

import click
import pandas as pd

from dagster_project.errors import FolkbokError
from dagster_project.pipeline.latest import latest_workspace
from dagster_project.pipeline.workspace import Workspace
from dagster_project.schema.inputs import RAW
from dagster_project.schema.results import result_tables
from dagster_project.support.counts import counted
from dagster_project.support.sql import literal

_DEFAULT_FOLDERS = (Path(), Path("out"), Path("folkbok-demo", "out"))
_TRACES = {"rtb_trace": "RTB", "stativ_trace": "STATIV", "iot_trace": "IoT"}
_STATIV_SIGNS = ("employed", "studying", "job_seeker", "sfi", "upper_secondary", "upper_secondary_graduate")

# The person's rows in a published or input table.
Rows = Callable[[str], pd.DataFrame]


def explain_person(person: str, year: int, out: Path | None) -> None:
    with latest_workspace([out] if out else _DEFAULT_FOLDERS) as workspace:
        project = workspace.project
        is_text = "person" in workspace.delivery.text_ids
        is_number = re.fullmatch(r"0|-?[1-9]\d{0,18}", person)
        who = f"person_id = {literal(person) if is_text else person if is_number else 'null'}"

        def rows(table: str) -> pd.DataFrame:
            if table in result_tables() and not project.result(table).exists():
                return pd.DataFrame(columns=list(result_tables()[table].columns))
            with workspace.local([table]) as database:
                mine = f"where {who}" if table != "indicator_weights" else ""
                return database.frame(f"select * from {table} {mine} order by all")

        with workspace.warehouse_tables() as warehouse:
            history = warehouse.frame(f"select * from person_year where {who} order by year")
        if history.empty:
            raise FolkbokError("That person is not registered in any year.")
        click.echo("\n".join(_explanation(workspace, history, year, rows)))


def _explanation(workspace: Workspace, history: pd.DataFrame, year: int, rows: Rows) -> Iterator[str]:
    is_swedish = bool({"stativ", "iot"} & workspace.delivery.tables.keys())
    declared = {name: rows(RAW + name) for name in workspace.settings.signs}
    yield "Confidential: person-level data.\n"
    yield from _years(history, year, rows("overcovered"), declared, is_swedish)
    now = history[history["year"] == year]
    if now.empty:
        yield f"\nNot registered on 31 December {year}."
        return
    yield f"\nIn {year}"
    events = [
        f"{each.event} {each.date}" for each in rows("raw.events").itertuples() if each.date.year == year
    ]
    yield f"  Events: {', '.join(events) or 'none'}"
    if is_swedish:
        yield from _traces(now.iloc[0], year, rows)
    yield from _declared_signs(workspace, declared, year)
    if now.iloc[0]["protected"]:
        yield "  Has protected personal data"
    if numbers := list(rows("migrant_indicator_hits").query("year == @year")["indicator"]):
        yield f"  Longitudinal indicators hit (Monti et al.): {', '.join(map(str, numbers))}"
    if is_swedish:
        yield from _hits(now.iloc[0], year, rows)
    for probability in rows("presence").query("year == @year")["probability"]:
        yield f"  Probability of being over-covered, by `presence`: {probability:.3f}"
    for component in rows("wrong_address_persons").query("year == @year")["component"]:
        yield f"  Possibly at a wrong address: {component.replace('_', ' ')}"
    for status in rows("control_group").query("control_year == @year")["status"]:
        yield f"  In the control group, with the status {status}"


def _years(
    history: pd.DataFrame,
    year: int,
    verdicts: pd.DataFrame,
    declared: dict[str, pd.DataFrame],
    is_swedish: bool,
) -> Iterator[str]:
    lines = []
    for row in history.to_dict("records"):
        line = {"year": str(row["year"])}
        if is_swedish:
            line["traces"] = " ".join(label for column, label in _TRACES.items() if row[column]) or "none"
            line["status"] = "suspected" if row["suspected"] else "active" if row["active"] else "not judged"
        line["over-covered by"] = ", ".join(verdicts.loc[verdicts["year"] == row["year"], "method"])
        if declared:
            shown = (name for name, own in declared.items() if (own["year"] == row["year"]).any())
            line["has rows in"] = ", ".join(shown) or "none"
        lines.append(line)
    lines.insert(0, {title: title for title in lines[0]})
    widths = {title: max(len(line[title]) for line in lines) for title in lines[0]}
    for line in lines:
        cells = "  ".join(cell.ljust(widths[title]) for title, cell in line.items())
        yield f"{' > ' if line['year'] == str(year) else '   '}{cells}".rstrip()


def _declared_signs(workspace: Workspace, declared: dict[str, pd.DataFrame], year: int) -> Iterator[str]:
    without: dict[str, list[str]] = {}
    for name, every in declared.items():
        own = every[every["year"] == year]
        if own.empty:
            why = "No row in" if year in workspace.delivery.years(name) else "The year is not covered by"
            without.setdefault(why, []).append(name)
            continue
        dates, amounts = own["date"].dropna(), own["amount"].dropna()
        facts = [str(counted(len(own)))]
        facts += [f"the last on {dates.max()}"] if len(dates) else []
        facts += [f"amount {amounts.sum():,.12g}"] if len(amounts) else []
        yield f"  {name} ({workspace.settings.signs[name].kind}): {', '.join(facts)}"
    yield from (f"  {why}: {', '.join(names)}" for why, names in without.items())


def _traces(now: pd.Series, year: int, rows: Rows) -> Iterator[str]:
    stativ, iot = (
        rows(table).query("year == @year", local_dict={"year": year}) for table in ("raw.stativ", "raw.iot")
    )
    signs = [name for name in (*_STATIV_SIGNS, "job_seeker_days") if stativ[name].dropna().any()]
    signs += [f"residence_ground {ground}" for ground in stativ["residence_ground"].dropna()]
    amounts = iot.select_dtypes(float).fillna(0).sum()
    yield f"  STATIV: {', '.join(signs) or 'nothing'}"
    yield f"  Own incomes: {', '.join(f'{name} {sek:,.0f}' for name, sek in amounts.items() if sek) or 'none'}"
    yield f"  Family of {now['family_size']}, {'with' if now['iot_trace'] else 'without'} an income trace"


def _hits(now: pd.Series, year: int, rows: Rows) -> Iterator[str]:
    if not now["suspected"]:
        yield "  Not suspected, so SCB's indicators are not evaluated"
        return
    hits = rows("indicator_hits").query("year == @year").merge(rows("indicator_weights"), on="indicator")
    yield "  Indicators hit:" if len(hits) else "  No indicator hits"
    for hit in hits.itertuples():
        fitted = "" if pd.isna(hit.coefficient) else f", coefficient {hit.coefficient:+.2f}"
        yield f"    {hit.indicator:>2}  {hit.name}: {hit.points_to}, weight {hit.weight:g}{fitted}"
    sides = hits.groupby("points_to")["weight"].sum()
    yield f"  Weights: absent {sides.get('absent', 0):g}, resident {sides.get('resident', 0):g}"
