"""A whole projection delivery from Statistics Sweden's PxWeb API v2."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from dagster_project import __version__
from dagster_project.errors import FolkbokError, RefusedError, UsageError
from dagster_project.intake.fetch.assemble import births_table, national_table, orders_for
from dagster_project.intake.fetch.client import Client, RejectedError
from dagster_project.intake.fetch.download import Order, Source, as_table, describe, download, orders
from dagster_project.intake.fetch.folder import deliver, prepare
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.intake.regions import Regions
from dagster_project.schema.inputs import TABLES
from dagster_project.settings.root import Settings
from dagster_project.support.network import open_session
from dagster_project.sweden.geography import sweden_regions
from dagster_project.sweden.municipalities import HEBY


def fetch_delivery(folder: Path, settings: Settings, progress: Callable[[str], None]) -> None:
    """Write the aggregate tables and their provenance to the folder. A failed fetch can be run again."""
    names = dict(sweden_regions()[["region", "name"]].to_numpy())
    gazetteer = Gazetteer(Regions(names, {}, HEBY))  # other changes are for the run to apply
    everywhere, wanted = (
        gazetteer.regions.municipalities,
        _municipalities(settings.projection.regions, gazetteer),
    )
    try:
        with open_session() as session:
            work = prepare(folder)
            client = Client(session, settings.fetch, progress)
            progress(f"Checking the tables at {client.base_url}")
            ids = dict(settings.fetch.tables)
            sources = {
                kind: list(describe(client, ids[kind], gazetteer)) for kind in ids if kind != "dwellings"
            }
            found = orders_for(sources, settings.fetch, gazetteer, wanted)
            observed = [year for order in found["regional_population"] for year in order.years]
            try:  # only the observed years, since a later one would be read as a plan
                built, table = (
                    list(describe(client, ids["dwellings"], gazetteer)),
                    TABLES["regional_dwellings"],
                )
                found[table.name] = list(orders(built, table, ["completed"], observed, wanted, gazetteer))
            except (RefusedError, RejectedError) as error:
                progress(f"Completed dwellings are left out, so no building plan can be used. {error}")
            pieces, records = _download_all(client, found, gazetteer, work)
        provenance: dict[str, object] = {
            "api": client.base_url,
            "fetched": datetime.now(UTC).isoformat(timespec="seconds"),
            "folkbok": __version__,
            "sources": records,
        }
        national = national_table(pieces)
        deliver(folder, pieces | {"national": national, "regional_births": births_table(pieces)}, provenance)
    except OSError as error:
        raise FolkbokError(f"Cannot write the delivery to {folder}: {error.strerror}.") from None
    progress(
        f"Wrote {folder}: {len(wanted)} of {len(everywhere)} municipalities in {min(observed)}-{max(observed)}, "
        f"and the national projection to {national['year'].max()}"
    )
    progress(_round(found["projection"][0].source, max(observed)))


def _round(projection: Source, last_observed: int) -> str:
    """SCB reuses a table's id for each round, which is named for its first year."""
    first = min(projection.years)
    said = f"The national projection is the round of {first} ({projection.table_id})."
    if first > last_observed:
        return said
    return f"{said} It is older than the data, so a run carries it on from the population of {last_observed}."


def _municipalities(chosen: tuple[str, ...], gazetteer: Gazetteer) -> set[str]:
    """A county stands for its municipalities, and no choice for them all."""
    if unknown := sorted(set(chosen) - set(gazetteer.regions.names)):
        raise UsageError(
            f"projection.regions: {unknown[0]!r} is not the code of a Swedish municipality or county. "
            'Write them like "0580" and "05".'
        )
    return {code for code in gazetteer.regions.municipalities if not chosen or {code, code[:2]} & set(chosen)}


def _download_all(
    client: Client, found: dict[str, list[Order]], gazetteer: Gazetteer, work: Path
) -> tuple[dict[str, pd.DataFrame], list[dict[str, object]]]:
    """Each piece as a table, and each order's record for the provenance."""
    pieces, records = {}, []
    for piece, its_orders in found.items():
        frames = []
        for order in its_orders:
            frame, notes = as_table(order, download(client, order, work), gazetteer)
            frames.append(frame)
            records.append(_record(order, notes))
        if any(map(len, frames)):
            key = [name for name in order.table.key if name in frames[0]]
            pieces[piece] = pd.concat(frames).sort_values(key, ignore_index=True)
    return pieces, records


def _record(order: Order, notes: list[str]) -> dict[str, object]:
    source = order.source
    return {
        "table": order.table.name,
        "id": source.table_id,
        "title": source.cube.titles[0],
        "updated": source.updated,
        "years": order.years,
        "selection": {d.name.code: " ".join(value.code for value in d.values) for d in order.dimensions},
        "notes": notes,
        "footnotes": source.cube.footnotes,
    }
