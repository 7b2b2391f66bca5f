"""What could not be estimated, and how the report was made."""

from collections.abc import Iterable, Iterator

from dagster_project.publish.cell_secret import has_noisy_base
from dagster_project.publish.display import SUPPRESSED, UNAVAILABLE
from dagster_project.publish.language import (
    tr,
    tr_message,
    tr_noop,
)
from dagster_project.publish.planning import gaps_to_tell
from dagster_project.publish.report.blocks import Answers, Block, Figure, Table, Text
from dagster_project.publish.report.source import Source, period
from dagster_project.schema.notes import is_about_indicator
from dagster_project.schema.records import Gap
from dagster_project.schema.scope import is_for_areas_alone, is_for_projection_only

_WORKS = tr_noop(
    "Statistics Sweden (SCB), Folkbokföringsfelet (2018), for registration error. "
    "Monti, Drefahl, Mussino and Härkönen, Over-coverage in population registers leads to bias in demographic "
    "estimates, Population Studies 74(3), 2020, for the foreign-born. "
    "SCB’s report on its regional projections of 2020, for the projection. "
    "Sweden’s boundaries are SCB’s. The figures here are computed from this delivery, and are not theirs."
)
_OWN_WORKS = tr_noop(
    "The manual of folkbok describes the presence model, the residency index and the projection. The rates of the "
    "foreign-born follow Monti, Drefahl, Mussino and Härkönen, Over-coverage in population registers leads to bias "
    "in demographic estimates, Population Studies 74(3), 2020."
)
_PROJECTION_WORKS = tr_noop(
    "The method follows Statistics Sweden’s (SCB’s) report on its regional projections of 2020. "
    "The figures here are computed from this delivery, and are not SCB’s."
)
_AREA_WORKS = tr_noop("The manual of folkbok describes how the areas are projected.")


def unavailable(source: Source) -> Iterator[Block]:
    if not (gaps := gaps_to_tell(source.manifest)):
        if not is_for_projection_only(source.manifest.coverage):
            yield Text(tr("Nothing: the delivery supports every estimate."))
        return
    yield Text(tr("Missing is not zero. What needs something that the delivery lacks is left empty."))
    indicators = [gap for gap in gaps if is_about_indicator(gap.what)]
    groups = {
        tr("Estimates"): [gap for gap in gaps if gap not in indicators],
        tr("Indicators, which give no hit"): indicators,
    }
    rows = [row for title, group in groups.items() if group for row in ([title], *_by_reason(group))]
    yield Figure(tr("What could not be estimated"), "", Table([tr("What"), tr("Years"), tr("Why")], rows))


def _by_reason(gaps: Iterable[Gap]) -> list[list[str]]:
    alike: dict[tuple[str, str], dict[str, None]] = {}
    for gap in gaps:
        alike.setdefault((period(gap.years) or tr("All"), tr_message(gap.reason)), {})[
            tr_message(gap.what)
        ] = None
    return [["; ".join(what), years, reason] for (years, reason), what in alike.items()]


def about(source: Source) -> Iterator[Block]:
    manifest, minimum = source.manifest, source.settings.disclosure.minimum
    suppression = (
        tr(
            "Counts of fewer than {minimum} persons are suppressed ({suppressed}), as are figures that would "
            "give them away. Projections are not counts, and are never suppressed.",
            minimum=minimum,
            suppressed=SUPPRESSED,
        )
        if minimum > 1
        else tr("Suppression is turned off.")
    )
    if manifest.projection_base and has_noisy_base(manifest.coverage.get, source.settings):
        suppression += tr(
            " They start from counts with a little noise, by the cell key method, so a region’s base can differ from "
            "its observed population by a few persons."
        )
    works = _OWN_WORKS if source.own_registers else _WORKS
    if is_for_projection_only(manifest.coverage):
        works = _AREA_WORKS if is_for_areas_alone(manifest.coverage) else _PROJECTION_WORKS
    yield Answers(
        [
            (tr("Confidentiality"), suppression),
            (
                tr("Empty values"),
                tr(
                    "An unavailable figure ({unavailable}) or a suppressed one is never taken as zero.",
                    unavailable=UNAVAILABLE,
                ),
            ),
            (
                tr("Rounding"),
                tr(
                    "Persons are rounded so that components add up to their totals, and regions to the nation. "
                    "A region’s projected components can therefore miss its change in population by a few persons."
                ),
            ),
            (
                tr("The tables"),
                tr(
                    "The source under each figure is a sheet of results.xlsx, and a file with decimals in tables/. "
                    "manifest.json has the settings, each check’s result and each input file’s checksum."
                ),
            ),
            (tr("Methods"), tr(works)),
            (
                tr("Made by"),
                tr(
                    "folkbok {version}, on {created}.",
                    version=manifest.version,
                    created=manifest.created[:10],
                ),
            ),
        ]
    )
    covering: dict[str, list[str]] = {}
    for table, years in manifest.coverage.items():
        if years:
            covering.setdefault(period(years), []).append(table)
    rows = [[years, ", ".join(tables)] for years, tables in covering.items()]
    yield Figure(tr("The delivery"), "", Table([tr("Years covered"), tr("Tables")], rows))
