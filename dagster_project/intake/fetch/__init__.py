"""A whole projection delivery from Statistics Sweden's PxWeb API v2."""

from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd
import requests

from dagster_project import __version__
from dagster_project.errors import FolkbokError
from dagster_project.intake.fetch.assemble import national_table, orders_for
from dagster_project.intake.fetch.client import Client
from dagster_project.intake.fetch.download import Order, describe, download
from dagster_project.intake.fetch.folder import deliver, prepare
from dagster_project.intake.pxweb.regions import Gazetteer
from dagster_project.settings.fetch import FetchSettings
from dagster_project.settings.root import Settings
from dagster_project.support.geography import sweden_regions


def fetch_delivery(folder: Path, settings: Settings, progress: Callable[[str], None]) -> None:
    """Write the five aggregate tables and their provenance to the folder. A failed fetch can be run again."""
    try:
        with requests.Session() as session:
            _fetch(
                folder,
                session,
                settings.fetch,
                Gazetteer(sweden_regions(), settings.input.changed_regions),
                progress,
            )
    except OSError as error:
        raise FolkbokError(f"Cannot write the delivery to {folder}: {error.strerror}.") from None


def _fetch(
    folder: Path,
    session: requests.Session,
    settings: FetchSettings,
    gazetteer: Gazetteer,
    progress: Callable[[str], None],
) -> None:
    work = prepare(folder)
    client = Client(session, settings, progress)
    progress(f"Checking the tables at {client.base_url}")
    sources = {
        kind: [describe(client, table_id, gazetteer) for table_id in dict.fromkeys(ids)]
        for kind, ids in settings.tables
    }
    pieces, records = {}, []
    for piece, orders in orders_for(sources, settings, gazetteer).items():
        frames = []
        for order in orders:
            frame, notes = download(client, order, gazetteer, work, progress)
            frames.append(frame)
            records.append(_record(order, notes))
        pieces[piece] = pd.concat(frames).sort_values(list(orders[0].table.key), ignore_index=True)
    provenance: dict[str, object] = {
        "api": client.base_url,
        "fetched": datetime.now(UTC).isoformat(timespec="seconds"),
        "folkbok": __version__,
        "sources": records,
    }
    national = national_table(pieces)
    deliver(folder, pieces | {"national": national}, provenance)
    last_observed = pieces["regional_population"]["year"].max()
    progress(
        f"Wrote {folder}: observed {settings.first_year}-{last_observed}, "
        f"and the national projection to {national['year'].max()}"
    )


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
