"""A whole projection delivery from Statistics Sweden's PxWeb API v2."""

from collections.abc import Callable, Collection
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

from dagster_project import __version__
from dagster_project.errors import FolkbokError, RefusedError
from dagster_project.intake.fetch.assemble import births_table, national_table, orders_for
from dagster_project.intake.fetch.client import Client, RejectedError
from dagster_project.intake.fetch.download import Order, Source, as_table, describe, download
from dagster_project.intake.fetch.dwellings import dwellings_table, order_dwellings
from dagster_project.intake.fetch.folder import deliver, prepare
from dagster_project.intake.fetch.places import municipalities_of
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.settings.fetch import FetchSettings
from dagster_project.settings.input import HEBY
from dagster_project.settings.root import Settings
from dagster_project.support.geography import sweden_regions
from dagster_project.support.network import open_session

Progress = Callable[[str], None]


def fetch_delivery(folder: Path, settings: Settings, progress: Progress) -> None:
    """Write the aggregate tables and their provenance to the folder. A failed fetch can be run again."""
    known = sweden_regions()
    gazetteer = Gazetteer(known, HEBY)  # other changes are for the run to apply
    everywhere = municipalities_of((), known)
    wanted = municipalities_of(settings.projection.regions, known)
    try:
        with open_session() as session:
            work = prepare(folder)
            client = Client(session, settings.fetch, progress)
            progress(f"Checking the tables at {client.base_url}")
            sources = {
                kind: [describe(client, table_id, gazetteer) for table_id in dict.fromkeys(ids)]
                for kind, ids in settings.fetch.tables
                if kind != "dwellings"
            }
            orders = orders_for(sources, settings.fetch, gazetteer, wanted, wanted == everywhere)
            observed = [year for order in orders["regional_population"] for year in order.years]
            orders["regional_dwellings"] = _dwellings(
                client, settings.fetch, observed, wanted, gazetteer, progress
            )
            pieces, records = _download_all(client, orders, gazetteer, everywhere, work, progress)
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
    progress(_round(orders["projection"][0].source, max(observed)))


def _round(projection: Source, last_observed: int) -> str:
    """SCB reuses a table's id for each round, which is named for its first year."""
    first = min(projection.years)
    said = f"The national projection is the round of {first} ({projection.table_id})."
    if first > last_observed:
        return said
    return f"{said} It is older than the data, so a run carries it on from the population of {last_observed}."


def _download_all(
    client: Client,
    orders: dict[str, list[Order]],
    gazetteer: Gazetteer,
    everywhere: Collection[str],
    work: Path,
    progress: Progress,
) -> tuple[dict[str, pd.DataFrame], list[dict[str, object]]]:
    """Each piece as a table, and each order's record for the provenance."""
    pieces, records = {}, []
    for piece, its_orders in orders.items():
        frames = []
        for order in its_orders:
            cells = download(client, order, work, progress)
            frame, notes = (
                dwellings_table(order, cells, gazetteer)
                if piece == "regional_dwellings"
                else as_table(order, cells, gazetteer, everywhere)
            )
            frames.append(frame)
            records.append(_record(order, notes))
        if any(map(len, frames)):
            key = [name for name in order.table.key if name in frames[0]]
            pieces[piece] = pd.concat(frames).sort_values(key, ignore_index=True)
    return pieces, records


def _dwellings(
    client: Client,
    settings: FetchSettings,
    observed: Collection[int],
    regions: Collection[str],
    gazetteer: Gazetteer,
    progress: Progress,
) -> list[Order]:
    """Only the observed years, since a later one would be read as a plan. A projection can do without them."""
    try:
        sources = [
            describe(client, table_id, gazetteer) for table_id in dict.fromkeys(settings.tables.dwellings)
        ]
        taken_from = {year: source for source in sources for year in source.years}
        return [
            order_dwellings(source, years, regions, gazetteer)
            for source in sources
            if (years := [year for year in sorted(observed) if taken_from.get(year) is source])
        ]
    except (RefusedError, RejectedError) as error:
        progress(f"Completed dwellings are left out, so no building plan can be used. {error}")
        return []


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
