"""The public interface, a line a name. `python -m tests.promises.interface` adds the new ones to released.txt."""

import inspect
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

import folkbok
from dagster_project import simulation
from dagster_project.cli import main
from dagster_project.publish.manifest import Manifest
from dagster_project.schema.inputs import TABLES
from dagster_project.schema.monthly import TABLES as MONTHLY_TABLES
from dagster_project.schema.results import result_tables
from dagster_project.settings import Settings

RELEASED = Path(__file__).with_name("released.txt")


def released():
    return set(RELEASED.read_text(encoding="utf-8").splitlines())


def interface():
    found = {f"setting {key}" for key in _keys(Settings)} | {f"manifest {key}" for key in _keys(Manifest)}
    for name, command in main.commands.items():
        found |= {f"command {name} {option}" for parameter in command.params for option in parameter.opts}
    found |= {f"input {table.name} {column}" for table in TABLES.values() for column in table.names}
    files = {table.file: table for table in result_tables().values() if table.folder}
    files |= {f"monthly/{table.name}.csv": table for table in MONTHLY_TABLES}
    for file, table in files.items():
        found |= {f"result {file} {column} {kind}" for column, (kind, _) in table.columns.items()}
    for each in (simulation.simulate, simulation.Country):
        found |= {f"python {each.__name__} {name}" for name in inspect.signature(each).parameters}
    for name in folkbok.__all__:
        found.add(f"python folkbok.{name}")
        if inspect.isfunction(function := getattr(folkbok, name)):
            parameters = enumerate(inspect.signature(function).parameters, 1)
            found |= {f"python folkbok.{name} {place} {parameter}" for place, parameter in parameters}
    found |= {f"python folkbok.Release.{name}" for name in folkbok.Release.__annotations__}
    return found | {f"python COUNTRIES {name}" for name in simulation.COUNTRIES}


def _keys(annotation, path=""):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for name, field in annotation.model_fields.items():
            key = path + (field.alias or name)
            yield key
            yield from _keys(field.annotation, f"{key}.")
    for inner in get_args(annotation):
        yield from _keys(inner, path)


if __name__ == "__main__":
    RELEASED.write_text("".join(f"{line}\n" for line in sorted(released() | interface())), encoding="utf-8")
