"""Counts under region codes that have changed, summed into today's regions."""

from collections.abc import Mapping

from dagster_project.errors import RefusedError
from dagster_project.intake.records import Finding
from dagster_project.intake.sql import lookup
from dagster_project.schema.table import Table
from dagster_project.support.sql import Connection, literals, quoted
from dagster_project.sweden.municipalities import HEBY

_TELLING = 5  # so many different counts do not agree by chance


def merged(db: Connection, table: Table, rows: str, changed: Mapping[str, str]) -> tuple[str, list[Finding]]:
    """`rows` has each key once, by the codes as delivered. Without findings, it is given back as it is."""
    old = f"select distinct region from {rows} where region in ({literals(changed)}) order by 1"
    findings = [
        Finding(text=f"read region {was} as part of {changed[was]}, its present code")
        for (was,) in (db.execute(old).fetchall() if changed else ())
    ]
    if not findings:
        return rows, []
    present = f"coalesce({lookup('region', changed)}, region) as region"
    if "region" not in table.key:  # an area stays apart from the others of its new municipality
        return f"(select * replace ({present}) from {rows})", findings
    counts = [quoted(column.name) for column in table.columns if column.kind == "number"]
    size = " + ".join(f"coalesce(abs({name}), 0)" for name in counts)
    rows = f"""(
        select * replace ({present}), region as code, {size} as size
        from {rows})"""
    key = ", ".join(table.key)
    # Some offices give the new code's counts for earlier years too, which are then the old codes' over again.
    restated = f"""(
        select region, year from (
            select {key}, sum(size * (code = region)::int) as own, sum(size) - own as old, count_if(size > 0) as codes
            from {rows} group by all
        ) group by all having bool_and(abs(own - old) < 0.01) and sum(own) > 0
            and (count(distinct own) >= {_TELLING} or max(codes) > 2 or region in ({literals(HEBY.values())})))"""
    if db.execute(f"from {restated} limit 1").fetchall():
        findings.append(
            Finding(text="dropped old codes' counts where the present code already has their sum")
        )
        rows = f"(from {rows} where code = region or (region, year) not in (select (region, year) from {restated}))"
    ends = [name for name in table.names if name.startswith("last_")]
    for end in ends:
        unlike = (
            f"select region from {rows} group by {key} having count(distinct coalesce({end}, 0)) > 1 limit 1"
        )
        if found := db.execute(unlike).fetchall():
            raise RefusedError(
                f"{table.name}: the parts of region {found[0][0]} have different classes of ages: use one set"
            )
    values = [f"sum({name} order by {name}) as {name}" for name in counts]
    values += [f"min({name}) as {name}" for name in (*ends, "file", "line")]
    return f"(select {key}, {', '.join(values)} from {rows} group by all)", findings
