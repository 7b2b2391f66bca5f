"""Our columns as SQL over a Parquet file's own, so that a large file need not be written again."""

from dagster_project.intake.reading.fields import Field
from dagster_project.support.sql import Connection, literals

_MOST_CODES = 500


def value_in_place(db: Connection, field: Field, cell: str, rows: str) -> str | None:
    """None if it takes more than a cast or a short list of codes. `rows` has the cells beside their values."""
    if quick := field.quick_value_sql(cell):
        return quick
    is_coded = (
        field.column.kind in ("flag", "code", "integer", "region", "year")
        or field.column.name == "birth_country"
    )
    if not is_coded or field.cell_type == "BLOB":
        return None
    codes = db.execute(f"""
        select distinct ({field.cell})::varchar, {field.name}::varchar from {rows}
        where {field.name} is not null order by all limit {_MOST_CODES + 1}
    """).fetchall()
    if len(codes) > _MOST_CODES or any(given is None or "\0" in given + value for given, value in codes):
        return None
    given, values = (literals(code[side] for code in codes) for side in (0, 1))
    meanings = f"map([{given}]::{field.cell_type}[], [{values}]::{field.sql_type}[])"
    return f"{meanings}[({cell})::{field.cell_type}]"
