"""Maps: Sweden's municipalities, another country's as dots at their midpoints, and the user's own areas."""

from bisect import bisect_right
from collections.abc import Mapping
from itertools import groupby, pairwise

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.polygon import orient

from dagster_project.publish.display import GAPS, SUPPRESSED, UNAVAILABLE, floats, region_names, words
from dagster_project.publish.language import (
    local_number,
    tr,
)
from dagster_project.publish.report.blocks import Key, Map, Shape
from dagster_project.publish.report.charts import path, round_step
from dagster_project.publish.report.values import MISSING, Value, percent
from dagster_project.sweden.geography import sweden_boundaries, sweden_regions

_SIZE, _MARGIN, _DOT = 1200, 20, 14
_GAP_STYLES = {SUPPRESSED: "suppressed", UNAVAILABLE: "unavailable"}


def share_map(
    shares: Mapping[str, Value], regions: pd.DataFrame, subject: str, *, diverging: bool
) -> Map | None:
    """A map of shares by region code, or None where there is nothing to draw or nowhere to draw it."""
    known = [each.number for each in shares.values() if each.known]
    outlines, width, height = _outlines(regions[regions["region"].isin(list(shares))])
    if not known or not outlines:
        return None
    names = region_names(regions)
    titles = {
        code: f"{names.get(code, code)}: {percent(each) if each.known else tr(GAPS[each.mark or UNAVAILABLE]).lower()}"
        for code in outlines
        for each in [shares.get(code, MISSING)]
    }
    alternative = tr(
        "Map of {subject} by municipality, from {low} to {high}.",
        subject=subject,
        low=percent(min(known)),
        high=percent(max(known)),
    )
    shapes, legend = _coloured(shares, outlines, titles, 4 if diverging else 6, diverging=diverging)
    return Map(shapes, width, height, alternative, legend)


def area_map(
    growth: Mapping[str, Value], polygons: Mapping[str, str], titles: Mapping[str, str], alternative: str
) -> Map | None:
    """`polygons` are WKT, in degrees or in metres."""
    rings = {
        # A hole winds the other way, and so is not filled.
        code: [
            shapely.get_coordinates(ring)
            for part in shapely.from_wkt(text).geoms
            for ring in shapely.get_rings(orient(part))
        ]
        for code, text in polygons.items()
    }
    if not rings:
        return None
    outlines, width, height = _paths(rings)
    # In a growing city most areas grow, and wider classes tell them apart.
    shapes, legend = _coloured(growth, outlines, titles, 3, diverging=True)
    return Map(shapes, width, height, alternative, legend)


def _coloured(
    shares: Mapping[str, Value],
    outlines: Mapping[str, str],
    titles: Mapping[str, str],
    steps: int,
    *,
    diverging: bool,
) -> tuple[list[Shape], list[Key]]:
    # The few most extreme regions share the outer classes, so that they do not flatten the rest.
    sizes = [abs(each.number) for each in shares.values() if each.known and each.number]
    step = round_step(float(np.quantile(sizes or [0.01], 0.9)) / steps)
    limits = [step * at for at in (range(-2, 3) if diverging else range(1, 5))]
    ramp, shapes = "d" if diverging else "s", []
    for region, outline in outlines.items():
        each = shares.get(region, MISSING)
        style = (
            f"{ramp}{bisect_right(limits, each.number)}"
            if each.known
            else _GAP_STYLES[each.mark or UNAVAILABLE]
        )
        shapes.append(Shape(outline, style, titles[region], region))

    texts = [local_number(f"{100 * limit:g}%".replace("-", "−")) for limit in limits]
    labels = [
        tr("Below {share}", share=texts[0]),
        *(tr("{a} to {b}", a=a, b=b) for a, b in pairwise(texts)),
        tr("{share} or more", share=texts[-1]),
    ]
    legend = [Key(label, f"area {ramp}{at}") for at, label in enumerate(labels)][::-1]
    used = {shape.style for shape in shapes}
    legend += [Key(words(style), f"area {style}") for style in _GAP_STYLES.values() if style in used]
    return shapes, legend


def _outlines(regions: pd.DataFrame) -> tuple[dict[str, str], int, int]:
    """Each region's path, and the width and height of them all."""
    if _is_sweden(regions):
        rings = {code: parts for code, parts in sweden_boundaries().items() if len(code) == 4}
    else:
        placed = regions.dropna(subset=["longitude", "latitude"])
        midpoints = np.column_stack([floats(placed["longitude"]), floats(placed["latitude"])])
        rings = {code: [point[None]] for code, point in zip(placed["region"], midpoints, strict=True)}
    return _paths(rings) if len(rings) > 1 else ({}, 0, 0)


def _paths(rings: Mapping[str, list[np.ndarray]]) -> tuple[dict[str, str], int, int]:
    """A ring of one point is a dot."""
    everything = np.concatenate([ring for parts in rings.values() for ring in parts])
    meridian = (everything[:, 0].min() + everything[:, 0].max()) / 2
    in_degrees = (np.abs(everything) <= (360, 90)).all()

    def flat(points: np.ndarray) -> np.ndarray:  # the sinusoidal projection, which keeps areas
        narrowing = np.cos(np.radians(points[:, 1])) if in_degrees else 1
        return np.column_stack([(points[:, 0] - meridian) * narrowing, -points[:, 1]])

    corner, extent = flat(everything).min(0), np.ptp(flat(everything), axis=0)
    scale = _SIZE / (extent.max() or 1)

    def outline(ring: np.ndarray) -> str:
        points = [(x, y) for x, y in ((flat(ring) - corner) * scale + _MARGIN).round().astype(int).tolist()]
        if len(ring) > 1:
            return path([point for point, _ in groupby(points)]) + "z"
        (x, y), arc = points[0], f"a{_DOT} {_DOT} 0 1 0"
        return f"M{x - _DOT} {y}{arc} {2 * _DOT} 0{arc} {-2 * _DOT} 0z"

    width, height = (int(side) + 2 * _MARGIN for side in extent * scale)
    return {code: "".join(map(outline, parts)) for code, parts in rings.items()}, width, height


def _is_sweden(regions: pd.DataFrame) -> bool:
    """Other countries have four-digit codes too, so most names or midpoints must also agree."""
    both = regions.merge(sweden_regions(), on="region", suffixes=("", "_swedish"))
    if len(both) < len(regions) or both.empty:
        return False
    apart = np.hypot(*(floats(both[c]) - floats(both[f"{c}_swedish"]) for c in ("latitude", "longitude")))
    same_name = both["name"].astype(object).fillna("") == both["name_swedish"].astype(object)
    return bool((same_name | (apart < 0.5)).mean() > 0.5)
