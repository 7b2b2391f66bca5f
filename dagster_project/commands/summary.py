"""What a finished run prints: the headline figures, read back from the published tables."""

from collections.abc import Iterator

import pandas as pd

from dagster_project.project import Project
from dagster_project.publish.disclosure import SUPPRESSED
from dagster_project.publish.manifest import Manifest
from dagster_project.publish.release import read_manifest
from dagster_project.publish.rounding import rounded
from dagster_project.publish.table_files import read_csv
from dagster_project.schema.results import result_tables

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

    def table(name: str) -> pd.DataFrame | None:
        declared = result_tables()[name]
        return read_csv(declared, project.out / declared.file) if declared.file in manifest.files else None

    lines = ["", "SIMULATED DATA: none of this describes a real country.", ""] if manifest.simulated else [""]
    if (errors := table("registration_error")) is not None:
        errors = rounded({"registration_error": errors})["registration_error"]  # as the report has them
        lines += [*_registration_error(errors, table("overcoverage")), ""]
    if (regions := table("projection_regions")) is not None:
        lines += [_projection(regions), ""]
    lines += _caveats(manifest)
    if manifest.previous_release and (moved := table("revisions")) is not None:
        lines += [_revisions(moved, manifest.previous_release), ""]
    return "\n".join([*lines, f"Tables: {project.out / 'tables'}", f"Report: {project.out / 'report.html'}"])


def _figure(row: pd.Series, column: str) -> str:
    if pd.isna(row[column]):
        hidden = SUPPRESSED in str(row["note"]) and f"unavailable: {column}" not in str(row["note"])
        return f"{SUPPRESSED if hidden else 'unavailable':>12}"
    return f"{row[column]:12,.0f}"


def _registration_error(errors: pd.DataFrame, methods: pd.DataFrame | None) -> Iterator[str]:
    """The latest year with every component, or failing that with over-coverage."""
    candidates = (errors[errors["complete"]], errors[errors["overcoverage"].notna()], errors)
    row = next(rows for rows in candidates if len(rows)).iloc[-1]
    flags = {
        "provisional": pd.notna(row["provisional"]) and row["provisional"],
        "incomplete": not row["complete"],
    }
    marks = [word for word, applies in flags.items() if applies]
    yield f"Registration error in {row['year']}" + (f" ({', '.join(marks)})" if marks else "")
    yield f"{_figure(row, 'registered')}  registered"
    for column, label in _ERRORS.items():
        known = pd.notna(row[column]) and pd.notna(row["registered"]) and row["registered"] > 0
        yield f"{_figure(row, column)}  {label}" + (
            f" ({row[column] / row['registered']:.2%})" if known else ""
        )
    if methods is not None and len(
        found := methods[(methods["year"] == row["year"]) & methods["overcovered"].notna()]
    ):
        estimates = ", ".join(f"{each.method} {each.overcovered:,.0f}" for each in found.itertuples())
        yield f"Over-coverage above is by {row['method']}. All methods: {estimates}."


def _projection(regions: pd.DataFrame) -> str:
    levels = regions["level"].value_counts()
    places = " and ".join(f"{levels[level]} {name}" for level, name in _LEVELS.items() if level in levels)
    nation = regions.loc[regions["parent"].isna(), "end_population"].sum()
    first, last = regions["base_year"].iloc[0], regions["end_year"].iloc[0]
    return f"Projected {places} from {first} to {last}, when they hold {nation:,.0f} persons."


def _caveats(manifest: Manifest) -> Iterator[str]:
    # What is missing in every year matters most; the delivery's first and last years always lack something.
    years = set(manifest.coverage.get("population", []))
    whole = [gap for gap in manifest.unavailable if not gap.years or set(gap.years) >= years]
    by_reason: dict[str, list[str]] = {}
    for gap in sorted(whole, key=lambda gap: gap.what.startswith("Indicator")):
        by_reason.setdefault(gap.reason, []).append(gap.what)
    unavailable = [f"{', '.join(what)}: {reason}" for reason, what in by_reason.items()]
    if len(whole) < len(manifest.unavailable):
        unavailable.append(f"{len(manifest.unavailable) - len(whole)} estimates or indicators in some years")
    warnings = [*manifest.warnings, *(str(check) for check in manifest.checks if not check.passed)]
    for title, items in (("Unavailable", unavailable), ("Warnings", warnings)):
        if items:
            yield f"{title} (the report and manifest.json list all):"
            yield from (f"  {item}" for item in items[:_LISTED])
            yield from [f"  and {len(items) - _LISTED} more"] * (len(items) > _LISTED)
            yield ""


def _revisions(moved: pd.DataFrame, previous: str) -> str:
    if moved.empty:
        return f"No published figure has moved since release {previous}."
    tables = ", ".join(
        f"{name} {count:,}" for name, count in moved["table"].value_counts().head(_LISTED).items()
    )
    return f"{len(moved):,} published figures have moved since release {previous}, listed in revisions.csv: {tables}."
