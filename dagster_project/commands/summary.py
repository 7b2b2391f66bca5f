"""What a finished run prints: the headline figures, read back from the published tables."""

from collections.abc import Iterator, Mapping

import pandas as pd

from dagster_project.project import Project
from dagster_project.publish.display import nearest
from dagster_project.publish.headline import INTERVALS, SOURCES, headline_year, remark
from dagster_project.publish.manifest import Manifest
from dagster_project.publish.planning import gaps_to_tell
from dagster_project.publish.release import read_manifest
from dagster_project.publish.rounding import rounded
from dagster_project.publish.table_files import read_csv
from dagster_project.publish.unsuppressed import UNSUPPRESSED, Unsuppressed
from dagster_project.schema.delivery import Extract
from dagster_project.schema.notes import SUPPRESSED, UNSTABLE, is_about_indicator, is_suppressed
from dagster_project.schema.results import result_tables
from dagster_project.settings.population import PopulationSettings
from dagster_project.settings.report import ReportSettings
from dagster_project.support.messages import find

_LISTED = 8
_LEVELS = {"county": "counties", "municipality": "municipalities"}
_ERRORS = {
    "overcoverage": "registered, but gone",
    "undercoverage": "here, but not registered",
    "wrong_address": "at a wrong address",
    "total": "in all",
}


def summary(project: Project) -> str:
    manifest = read_manifest(project)
    assert manifest is not None
    kept = Unsuppressed(values={}, messages={}, manifest={})
    if (project.out / UNSUPPRESSED).exists():
        kept = Unsuppressed.model_validate_json((project.out / UNSUPPRESSED).read_bytes())
        manifest = Manifest.model_validate(manifest.model_dump() | kept.manifest)

    def table(name: str) -> pd.DataFrame | None:
        declared = result_tables()[name]
        if declared.file not in manifest.files:
            return None
        return kept.with_messages(read_csv(declared, project.out / declared.file))

    lines = ["", "SIMULATED DATA: none of this describes a real country.", ""] if manifest.simulated else [""]
    errors = rounded(
        {name: rows for name in SOURCES if (rows := table(name)) is not None}
    )  # as in the report
    if "registration_error" in errors and "best_estimate" not in errors:
        errors["best_estimate"] = _as_best_estimate(errors["registration_error"])
    if year := headline_year(errors):
        extract = PopulationSettings(**manifest.settings.get("population", {})).extract
        lines += [*_registration_error(errors, year, extract), ""]
    if (regions := table("projection_regions")) is not None:
        horizon = ReportSettings(**manifest.settings.get("report", {})).horizon
        lines += [*_projection(regions, table("projection_totals"), horizon), ""]
    if (areas := table("projection_area_names")) is not None:
        years = f"from {areas['base_year'].iloc[0]} to {areas['end_year'].iloc[0]}"
        lines += [f"Projected {len(areas):,} areas {years}", ""]
    lines += _caveats(manifest)
    if manifest.previous_release and (moved := table("revisions")) is not None:
        lines += [_revisions(moved, manifest), ""]
    return "\n".join([*lines, f"Tables: {project.out / 'tables'}", f"Report: {project.out / 'report.html'}"])


def _as_best_estimate(errors: pd.DataFrame) -> pd.DataFrame:
    """A release from before `best_estimate` leads with its configured method, and has no intervals."""
    rows = errors.melt(
        ["year", "method", "complete", "provisional", "note"], list(_ERRORS), "kind", "estimate"
    )
    known = rows["estimate"].notna()
    return rows.assign(
        complete=rows["complete"].where(rows["kind"] == "total", known),
        note=rows["note"].mask(known),  # the year's note is of use only to say why a figure is missing
        **dict.fromkeys(["lower", "upper", "interval"]),
    )


def _figure(row: pd.Series, column: str) -> str:
    if pd.isna(row[column]):
        return f"{SUPPRESSED if is_suppressed(row['note']) else 'unavailable':>12}"
    return f"{nearest(row[column]):12,.0f}"


def _registration_error(tables: Mapping[str, pd.DataFrame], year: int, extract: Extract) -> Iterator[str]:
    of_year = {name: rows[rows["year"] == year] for name, rows in tables.items()}
    best, configured = of_year["best_estimate"].set_index("kind"), of_year["registration_error"].iloc[0]
    total, registered = best.loc["total"], configured["registered"]
    marks = ["provisional"] * bool(total["provisional"]) + ["incomplete"] * (not total["complete"])
    among = "" if extract.whole else f" among {extract}"
    yield f"Registration error{among} in {year}" + (f" ({', '.join(marks)})" if marks else "")
    yield f"{_figure(configured, 'registered')}  registered"
    for kind, label in _ERRORS.items():
        row = best.loc[kind]
        said = [label if kind != "total" or row["complete"] else "in the known parts"]
        if pd.notna(row["estimate"]):
            if pd.notna(registered) and registered > 0:
                said[0] += f" ({row['estimate'] / registered:.2%})"
            if pd.notna(row["lower"]) and pd.notna(row["upper"]):
                said.append(
                    f"{INTERVALS[row['interval']]} {nearest(row['lower']):,.0f} to {nearest(row['upper']):,.0f}"
                )
        if kind == "overcoverage" or (kind == "wrong_address" and row["method"] == "audited"):
            without = pd.notna(row["estimate"]) and pd.isna(row["interval"])
            said.append(f"by {row['method']}" + ", which has no interval" * without)
        if pd.notna(row["estimate"]) and kind != "total" and remark(row["note"]):
            said.append(str(remark(row["note"])).replace("_", " "))
        yield f"{_figure(row, 'estimate')}  {', '.join(said)}"

    for kind, row in best.reindex(columns=["lower_bound", "upper_bound"]).dropna().iterrows():
        lower, upper = nearest(row.to_numpy(float))
        yield f"Without assumptions about nonresponse, {lower:,.0f} to {upper:,.0f} are {_ERRORS[kind]}."
    if best.at["wrong_address", "method"] == "audited" and pd.notna(configured.get("scb_wrong_address")):
        yield f"SCB's method, submodels, finds {nearest(configured['scb_wrong_address']):,.0f} at a wrong address."
    methods = of_year.get("overcoverage", pd.DataFrame(columns=["method", "overcovered", "note"]))
    others = {
        each.method: f"{nearest(each.overcovered):,.0f}" + " (unstable)" * bool(find(each.note, UNSTABLE))
        for each in methods.dropna(subset="overcovered").itertuples()
        if each.method != best.at["overcoverage", "method"]
    }
    if scb := others.pop("weights", None):
        yield f"SCB's method, weights, finds {scb} registered but gone."
    if others:
        yield f"Other methods: {', '.join(f'{method} {persons}' for method, persons in others.items())}."


def _projection(regions: pd.DataFrame, totals: pd.DataFrame | None, horizon: int) -> Iterator[str]:
    levels, outermost = regions["level"].value_counts(), regions[regions["parent"].isna()]
    places = " and ".join(
        f"{levels[level]} {name if levels[level] > 1 else level}"
        for level, name in _LEVELS.items()
        if level in levels
    )
    first, last = regions["base_year"].iloc[0], regions["end_year"].iloc[0]
    yield f"Projected {outermost['name'].iloc[0] if len(regions) == 1 else places} from {first} to {last}"
    if outermost["base_population"].notna().all():
        yield f"{nearest(outermost['base_population'].sum()):12,.0f}  in {first}"
    if totals is not None:
        persons = totals[totals["region"].isin(outermost["region"])].groupby("year")["population"].sum()
        for year in sorted({min(first + horizon, last), last}):
            yield f"{nearest(persons[year]):12,.0f}  in {year}"


def _caveats(manifest: Manifest) -> Iterator[str]:
    # What is missing in every year matters most; the delivery's first and last years always lack something.
    gaps = gaps_to_tell(manifest)
    years = set(manifest.coverage.get("population", []))
    whole = [gap for gap in gaps if not gap.years or set(gap.years) >= years]
    by_reason: dict[str, list[str]] = {}
    for gap in sorted(whole, key=lambda gap: is_about_indicator(gap.what)):
        by_reason.setdefault(str(gap.reason), []).append(str(gap.what))
    unavailable = [f"{', '.join(what)}: {reason}" for reason, what in by_reason.items()]
    if len(whole) < len(gaps):
        unavailable.append(f"{len(gaps) - len(whole)} estimates or indicators in some years")
    warnings = [*manifest.warnings, *(str(check) for check in manifest.checks if not check.passed)]
    for title, items in (("Unavailable", unavailable), ("Warnings", warnings)):
        if items:
            yield f"{title} (the report and manifest.json list all):"
            yield from (f"  {item}" for item in items[:_LISTED])
            yield from [f"  and {len(items) - _LISTED} more"] * (len(items) > _LISTED)
            yield ""


def _revisions(moved: pd.DataFrame, manifest: Manifest) -> str:
    which = "the last exported" if manifest.previous_exported else "as none has been exported"
    since = f"since release {manifest.previous_release} ({which})"
    if moved.empty:
        return f"No published figure has moved {since}."
    tables = ", ".join(
        f"{name} {count:,}" for name, count in moved["table"].value_counts().head(_LISTED).items()
    )
    why = " headline_revisions.csv says why the total did." * ("best_estimate" in set(moved["table"]))
    return f"{len(moved):,} published figures have moved {since}, listed in revisions.csv: {tables}.{why}"
