"""A file with a row for each person and year, for users' own models. A part of a year is in memory at a time."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv as csv
import pyarrow.parquet as pq

from dagster_project.engines.database import DuckDB
from dagster_project.errors import FolkbokError, UnavailableError, UsageError
from dagster_project.methods.demography.origins import origin_groups
from dagster_project.pipeline.latest import latest_workspace
from dagster_project.pipeline.workspace import Workspace
from dagster_project.publish.release import lies_in_results
from dagster_project.publish.table_files import never_a_formula
from dagster_project.schema.person_years import COLUMNS
from dagster_project.schema.results.demography import MEASURES
from dagster_project.schema.results.overcoverage import METHODS
from dagster_project.schema.years import population_years
from dagster_project.steps.absence import PersonJoin, with_absent_parts
from dagster_project.support.files import replacing
from dagster_project.support.sql import literal

_READS = ("overcoverage", "overcovered", "migrant_overcoverage", "presence_probabilities", "presence_plain")
_BATCH = 250_000  # rows
_STATA_ROWS_PER_GB = 2_500_000
_LONGEST_IN_STATA = 32  # letters of a name
_STATA_TYPES = {pa.int8(): pd.Int8Dtype()}  # or a flag with gaps would take eight bytes
_EXACT_IN_STATA = 2**53  # it holds a large integer as a double

Batches = Iterator[pa.RecordBatch]


def write_person_years(file: Path, out: Path, foreign_born: bool = False) -> list[Path]:
    """Write the latest release's person-years in the format of the file's suffix. Gives the files written."""
    write = _WRITERS.get(file.suffix.lower())
    if write is None:
        raise UsageError(f"{file.name}: the name must end in .parquet, .dta or .csv.")
    if lies_in_results(file.parent, out) and not file.parent.samefile(out):
        raise UsageError(f"{file}: personal data cannot be written among the results. Choose another folder.")
    _require_new(file)
    with latest_workspace([out]) as workspace, ExitStack() as stack:
        years = population_years(workspace.covered)
        if foreign_born and not workspace.covered.years("population.birth_country"):
            raise UnavailableError("The foreign-born are not known, since population has no birth_country.")
        if not workspace.records.get("exposure_years").built_from:
            raise FolkbokError("The working tables were made by an older folkbok. Run again first.")
        local = stack.enter_context(workspace.local(_READS))
        memory = workspace.settings.engine.memory_gb
        warehouse = stack.enter_context(workspace.warehouse())
        if not workspace.on_spark:
            workspace.attach(warehouse, "raw.events")  # again, since the folder may have been moved
        join = PersonJoin(warehouse, local, memory)
        _register_origins(workspace, local)
        wanted = " and not native_born" * foreign_born
        batches = (
            batch
            for year in years
            for _ in join.as_persons(f"exposure_years where year = {year}{wanted}")
            for batch in local.connection.sql(_rows(workspace, local, year)).to_arrow_reader(_BATCH)
        )
        if (first := next(batches, None)) is None:
            raise UnavailableError("Nobody in the population is born abroad.")
        return write(chain([first], batches), first.schema, file, int(memory * _STATA_ROWS_PER_GB))


def _require_new(file: Path) -> None:
    if file.exists():
        raise UsageError(f"{file} is there already. Remove it, or choose another name.")


def _register_origins(workspace: Workspace, local: DuckDB) -> None:
    settings = workspace.settings
    groups = origin_groups(settings.demographic_bias.country_groups, settings.country)
    rows = pd.DataFrame({"code": list(groups), "name": list(map(str, groups.values()))}, dtype="string")
    local.connection.register("origins", rows)


def _rows(workspace: Workspace, local: DuckDB, year: int) -> str:
    """SQL over `persons`. What the delivery cannot tell of the year is empty, and never 0."""
    covered, study = workspace.covered, workspace.settings.demographic_bias
    followed = not (covered.lacks(year, "events") or covered.lacks(year - 1, "population"))
    estimated = local.frame(f"""
        select method from overcoverage where year = {year} and overcovered is not null
        union select method from migrant_overcoverage where year = {year} and overcovered is not null
    """)["method"].tolist()
    studied = f"not native_born and age between {study.youngest} and {study.oldest}"
    known = {
        "exposure": followed,
        "death": followed,
        "births": followed and not covered.lacks(year, "events.mother_id"),
    }
    observed = {"exposure": "half_years / 2", "death": "died::tinyint", "births": "children::tinyint"}
    absent = {"exposure": "absent_half_years / 2", "death": "absent_deaths", "births": "absent_children"}
    both_ends = local.count(f"presence_plain where year in ({year - 1}, {year})") == 2
    values = {
        "year": "year::smallint",
        "sex": "sex::tinyint",
        "age": "age::smallint",
        "origin": "if(native_born, 'native', coalesce(origins.name, birth_country))",
        "registered": "registered::tinyint",
        **{name: f"if({known[name]}, {value}, null)" for name, value in observed.items()},
        "p_absent": f"if({'presence' in estimated}, if(registered, at_end, 0), null)",
        **{
            f"corrected_{name}": f"if({known[name] and both_ends}, {observed[name]} - {absent[name]}, null)"
            for name in observed
        },
        **{
            method: f"if({method in estimated} and {studied if method in MEASURES else 'true'}, "
            f"coalesce(list_contains(methods, {literal(method)}), false), null)::tinyint"
            for method in (*METHODS, *MEASURES)
        },
    }
    return f"""
        select {", ".join(f"{values.get(name, name)} as {name}" for name in COLUMNS)}
        from {with_absent_parts("persons", year)}
        left join (
            select person_id, list(method) as methods from overcovered where year = {year} group by person_id
        ) using (person_id)
        left join origins on upper(birth_country) = origins.code
        order by person_id
    """


def _parquet(batches: Batches, schema: pa.Schema, file: Path, _: int) -> list[Path]:
    with replacing(file) as draft, pq.ParquetWriter(draft, schema, compression="zstd") as writer:
        for batch in batches:
            writer.write_batch(batch)
    return [file]


def _csv(batches: Batches, schema: pa.Schema, file: Path, _: int) -> list[Path]:
    with replacing(file) as draft, csv.CSVWriter(draft, schema) as writer:
        for batch in batches:
            columns = [never_a_formula(each) if each.type == pa.string() else each for each in batch.columns]
            writer.write_batch(pa.record_batch(columns, schema=schema))
    return [file]


def _stata(batches: Batches, schema: pa.Schema, file: Path, most_rows: int) -> list[Path]:
    """Its writers take a whole table, so more rows than fit in memory go on in FILE_2.dta, FILE_3.dta ..."""
    files: list[Path] = []
    with ExitStack() as drafts:  # all the files appear, or none
        for part in _tables(batches, most_rows):
            files.append(file.with_stem(f"{file.stem}_{len(files) + 1}") if files else file)
            _require_new(files[-1])
            rows = part.to_pandas(types_mapper=_STATA_TYPES.get).rename(
                columns=lambda name: name[:_LONGEST_IN_STATA]
            )
            if rows["person_id"].dtype == "int64" and (rows["person_id"].abs() >= _EXACT_IN_STATA).any():
                raise UsageError("Stata cannot hold ids of this many digits exactly. Write .parquet or .csv.")
            rows.to_stata(drafts.enter_context(replacing(files[-1])), write_index=False, version=118)
    return files


def _tables(batches: Batches, most_rows: int) -> Iterator[pa.Table]:
    held: list[pa.RecordBatch] = []
    for batch in batches:
        if held and sum(map(len, held)) + len(batch) > most_rows:
            yield pa.Table.from_batches(held)
            held = []
        held.append(batch)
    yield pa.Table.from_batches(held)


_WRITERS: dict[str, Callable[[Batches, pa.Schema, Path, int], list[Path]]] = {
    ".parquet": _parquet,
    ".csv": _csv,
    ".dta": _stata,
}
