"""GeoJSON: a row for each feature, with its properties and its outline as WKT."""

import json

import pandas as pd
import shapely

from dagster_project.errors import RefusedError
from dagster_project.intake.formats.lines import Text
from dagster_project.intake.formats.raw import Raw, Request, from_relation

_DETAIL = 500  # an outline is drawn to within this part of its own width


def read(request: Request) -> Raw:
    try:
        content = json.loads(Text(request.path, request.rule, request.settings).whole())
        features = [content] if content["type"] == "Feature" else list(content["features"])
        properties = [
            dict(each.get("properties") or {}, **{"feature id": each.get("id")}) for each in features
        ]
    except json.JSONDecodeError as error:
        raise RefusedError(
            f"it is cut short or not JSON, at line {error.lineno}: save it again as GeoJSON"
        ) from None
    except (KeyError, TypeError, ValueError, AttributeError, RecursionError):
        raise RefusedError(
            "it is JSON without GeoJSON's list of features: save it again as GeoJSON"
        ) from None
    rows = pd.DataFrame(properties, dtype=object).drop(columns="geometry", errors="ignore")
    rows = rows.map(str, na_action="ignore").astype("string")
    rows["geometry"] = [_outline(each.get("geometry"), number) for number, each in enumerate(features, 1)]
    if rows["geometry"].isna().all():
        raise RefusedError("none of its features is a polygon: give the areas' outlines, not points or lines")
    request.db.register("features", rows.dropna(subset="geometry"))
    return from_relation(request, "features")


def _outline(geometry: object, number: int) -> str | None:
    try:
        shape = shapely.from_geojson(json.dumps(geometry)) if geometry else shapely.Point()
    except shapely.errors.GEOSException:
        raise RefusedError(f"feature {number} has no valid geometry: repair it in a map program") from None
    parts = shapely.get_parts(shapely.get_parts(shapely.force_2d(shape)))
    if not (polygons := [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]):
        return None
    shape = shapely.MultiPolygon(polygons)
    west, south, east, north = shape.bounds
    return str(
        shapely.to_wkt(shape.simplify(max(east - west, north - south) / _DETAIL), rounding_precision=6)
    )
