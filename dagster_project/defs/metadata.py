"""Assets' names, and what their pages show."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import dagster as dg

from dagster_project.engines.dbt_models import Model
from dagster_project.schema.records import Record
from dagster_project.schema.table import Table

COLUMN_SCHEMA, WARNINGS = "dagster/column_schema", "warnings"


def key_of(name: str) -> dg.AssetKey:
    return dg.AssetKey(name.split("."))


def name_of(key: dg.AssetKey) -> str:
    return ".".join(key.path)


def column_schema(columns: Mapping[str, tuple[str, str]]) -> dict[str, dg.TableSchema]:
    described = [dg.TableColumn(name, kind, text) for name, (kind, text) in columns.items()]
    return {COLUMN_SCHEMA: dg.TableSchema(described)}


def input_schema(table: Table) -> dict[str, dg.TableSchema]:
    return column_schema({column.name: (column.kind, column.description) for column in table.columns})


def materializations(
    context: dg.AssetExecutionContext, records: Mapping[str, Record], models: Mapping[str, Model] = {}
) -> Iterator[dg.MaterializeResult]:
    for name, record in records.items():
        if key_of(name) in context.selected_asset_keys:
            # A result's own metadata would be stored once more, with the op's output.
            context.add_asset_metadata(metadata_of(record, models.get(name)), key_of(name))
            yield dg.MaterializeResult(
                asset_key=key_of(name), data_version=dg.DataVersion(record.version or "none")
            )


def metadata_of(record: Record, model: Model | None = None) -> dict[str, Any]:
    values = {
        "unavailable": str(record.unavailable or "\n".join(map(str, record.gaps))),
        "dagster/row_count": None if record.unavailable else record.rows,
        **(_model_columns(model, record) if model and record.columns else {}),
        **_latest(record.headlines),
        **record.headlines,
        "rows by year": _by_year(record.rows_by_year),
        WARNINGS: "\n".join(map(str, record.warnings)),
    }
    return {label: value for label, value in values.items() if value is not None and value != ""}


def _latest(headlines: Mapping[str, float | int | str]) -> dict[str, float | int | str]:
    """Dagster plots a figure over time only while its name stays the same, which "total in 2015" does not."""
    dated = (re.fullmatch(r"(.*in) (\d{4})", label) for label in headlines)
    found = sorted((match[2], match[1]) for match in dated if match)
    return {f"{what} the latest year": headlines[f"{what} {year}"] for year, what in found}


def _by_year(rows: Mapping[int, int]) -> dg.TableMetadataValue | None:
    schema = dg.TableSchema([dg.TableColumn("year"), dg.TableColumn("rows", "int")])
    records = [dg.TableRecord({"year": str(year), "rows": count}) for year, count in sorted(rows.items())]
    return dg.MetadataValue.table(records, schema) if records else None


def _model_columns(model: Model, record: Record) -> dict[str, Any]:
    def text(column: str) -> str:
        # Only Dagster's paid edition draws column lineage, so it is also said in words.
        sources = ", ".join(f"`{table}.{source}`" for table, source in record.lineage.get(column, []))
        return f"{model.columns.get(column, '')}{f' From {sources}.' if sources else ''}".strip()

    lineage = {
        column: [dg.TableColumnDep(key_of(table), source) for table, source in sources]
        for column, sources in record.lineage.items()
    }
    return {
        **column_schema({column: (kind, text(column)) for column, kind in record.columns.items()}),
        "dagster/column_lineage": dg.TableColumnLineage(lineage) if lineage else None,
    }
