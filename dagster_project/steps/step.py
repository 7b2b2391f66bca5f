"""A step loads tables, calls a method and saves tables. Each becomes Dagster assets with their checks."""

import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Protocol, cast

import pandas as pd

from dagster_project.engines.database import Database, DuckDB
from dagster_project.engines.sources import id_type
from dagster_project.errors import UnavailableError
from dagster_project.project import Project
from dagster_project.schema.delivery import Delivery, not_delivered
from dagster_project.schema.inputs import RAW
from dagster_project.schema.records import Gap, Record
from dagster_project.schema.results import result_tables
from dagster_project.schema.results.table import ResultTable
from dagster_project.settings import Settings
from dagster_project.steps.saving import Rows, write_no_rows, write_rows
from dagster_project.support.files import replacing
from dagster_project.support.message_columns import messages_in, with_messages
from dagster_project.support.messages import Message
from dagster_project.support.sql import quoted

# For each estimate and year, why the delivery cannot support it, or None if it can.
Reasons = Mapping[Message, Mapping[int, Message | None]]
Supports = Callable[[Delivery, Settings], Reasons]
AskedFor = Callable[[Collection[str], Settings], bool]


class StepResources(Protocol):
    """What the pipeline lends a step."""

    project: Project

    @property
    def delivery(self) -> Delivery: ...

    @property
    def covered(self) -> Delivery: ...

    @property
    def secret(self) -> bytes | None: ...

    @property
    def earlier_fit(self) -> Path | None: ...

    def local(self, names: Iterable[str]) -> AbstractContextManager[DuckDB]: ...

    def warehouse(self) -> AbstractContextManager[Database]: ...

    def attach(self, database: Database, name: str) -> None: ...


def local_tables(records: Mapping[str, Record]) -> list[str]:
    """The inputs among them, and the result tables that have a file."""
    saved = (name for name, record in records.items() if name in result_tables() and record.rows is not None)
    return [*(name for name in records if name.startswith(RAW)), *saved]


class Run:
    """What a step has to work with."""

    def __init__(
        self,
        workspace: StepResources,
        reads: Mapping[str, Record],
        writes: Sequence[ResultTable],
        stack: ExitStack,
        settings: Settings,
    ):
        self.settings = settings
        self.delivery = workspace.delivery
        self.covered = workspace.covered
        self.secret = workspace.secret  # of the cell keys; it goes into no table, message or query
        self.findings = Record()
        self.saved: dict[str, Record] = {}
        self._workspace, self._stack = workspace, stack
        self._reads = reads
        self._writes = {table.name for table in writes}

    @cached_property
    def local(self) -> DuckDB:
        """DuckDB over the inputs (`raw.iot`) and the result tables that the step reads or has saved."""
        return self._stack.enter_context(self._workspace.local([*local_tables(self._reads), *self.saved]))

    @cached_property
    def warehouse(self) -> Database:
        """The dbt models. Send only SQL that every engine runs, and fetch only panels and aggregates."""
        if not self.delivery.years("population"):
            raise UnavailableError(not_delivered("population"))
        return self._stack.enter_context(self._workspace.warehouse())

    @property
    def earlier_fit(self) -> Path | None:
        """The presence model's, in an earlier release. Only the split of the revision may depend on it."""
        return self._workspace.earlier_fit

    def file(self, table: ResultTable) -> Path:
        """Of a table that the step reads."""
        return self._workspace.project.result(table.name)

    @contextmanager
    def scratch(self) -> Iterator[Path]:
        """An empty folder beside the warehouse, for what does not fit in memory. What a kill left is removed."""
        folder = self._workspace.project.work / "scratch"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def why_not(self, table: ResultTable) -> Message | None:
        """Why an earlier step could not make the table, which is then empty; None if it could."""
        return self._reads[table.name].unavailable

    def load(self, table: ResultTable) -> pd.DataFrame:
        """A table that an earlier step saved. If that is unavailable, so is this step."""
        if reason := self.why_not(table):
            raise UnavailableError(reason)
        return self.query(f"select * from {table.name} order by {', '.join(map(quoted, table.key)) or 'all'}")

    def query(self, sql: str) -> pd.DataFrame:
        """A query on `local`, with the notes and labels that it selects as messages."""
        records = [*self._reads.values(), *self.saved.values()]
        return with_messages(self.local.frame(sql), *(record.messages for record in records))

    def save(self, table: ResultTable, rows: Rows) -> None:
        """Save the table's declared columns, from a frame or from a query on `local`."""
        with self._replacing(table) as draft:
            write_rows(self.local, table, id_type("person", self.delivery), rows, draft)
        self._workspace.attach(self.local, table.name)
        messages = messages_in(rows[list(table.columns)]) if isinstance(rows, pd.DataFrame) else {}
        self.saved[table.name] = Record(rows=self.local.count(table.name), messages=messages)

    def skip(self, table: ResultTable, reason: Message) -> None:
        """Leave one of the step's tables out of the results."""
        with self._replacing(table) as draft:
            write_no_rows(table, id_type("person", self.delivery), draft)
        self.saved[table.name] = Record(rows=0, unavailable=reason)
        if "local" in self.__dict__:  # a step with nothing to do opens no database
            self._workspace.attach(self.local, table.name)

    def _replacing(self, table: ResultTable) -> AbstractContextManager[Path]:
        if table.name not in self._writes:
            raise ValueError(f"the step does not declare that it writes {table.name}")
        return replacing(self._workspace.project.result(table.name))

    def unavailable(self, what: Message, reason: Message, years: Iterable[int] = ()) -> None:
        """Tell the reader of the manifest and the report what could not be estimated."""
        self.findings.gaps.append(Gap(what=what, reason=reason, years=[int(year) for year in years]))

    def warn(self, text: Message) -> None:
        """Unless it has been said of a table that the step reads."""
        if all(
            text not in record.warnings for name, record in self._reads.items() if name in result_tables()
        ):
            self.findings.warnings.append(text)

    def headline(self, label: str, value: float | str) -> None:
        """A figure for Dagster's page of the step's first table."""
        self.findings.headlines[label] = value if isinstance(value, str) else round(float(value), 4)


@dataclass(frozen=True)
class Step:
    function: Callable[[Run], None]
    title: Message
    group: str
    reads: tuple[str, ...]
    writes: tuple[ResultTable, ...]
    settings: tuple[str, ...] = ()
    supports: Supports | None = None
    without_scenarios: bool = False
    asked_for: AskedFor | None = None

    def own_settings(self, settings: Settings) -> Settings:
        """The declared sections, and `engine`, which changes no result. Any other is an AttributeError."""
        sections = {name: getattr(settings, name) for name in (*self.settings, "engine")}
        if self.without_scenarios:
            sections["projection"] = settings.projection.without_scenarios()
        return cast(Settings, SimpleNamespace(**sections))


def step(
    title: str,
    *,
    group: str,
    reads: Iterable[str | ResultTable],
    writes: Iterable[ResultTable],
    settings: Iterable[str] = (),
    supports: Supports | None = None,
    without_scenarios: bool = False,
    asked_for: AskedFor | None = None,
) -> Callable[[Callable[[Run], None]], Step]:
    """Declare a step, whose title is a message's id. It reads inputs (`raw.iot`), dbt models and result tables,
    and must save or skip each table that it writes. It is handed the sections that `settings` names. `supports`
    lets `folkbok check` say in advance what it could estimate. A planner's run leaves out a step that is not
    `asked_for` by the delivered tables and the settings.
    """
    names = tuple(each if isinstance(each, str) else each.name for each in reads)
    return lambda function: Step(
        function,
        Message(title),
        group,
        names,
        tuple(writes),
        tuple(settings),
        supports,
        without_scenarios,
        asked_for,
    )
