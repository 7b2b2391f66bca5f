"""Which of a map's outlines is which area. Every map calls the property with the code something else."""

import json

import pandas as pd
import shapely

from dagster_project.errors import RefusedError
from dagster_project.methods.areas.observed import as_written_in
from dagster_project.methods.projection.observed.geography import some
from dagster_project.support.messages import Message

_ROW_NUMBERS = ("feature id", "id", "fid", "objectid", "ogc_fid", "gid")


def outlines_of(features: pd.DataFrame, names: pd.DataFrame) -> tuple[pd.DataFrame, list[Message]]:
    """By the property `area`, or else by the one that gives most of the areas' codes or names."""
    shapes = pd.Series(shapely.from_wkt(features["geometry"].to_numpy(object), on_invalid="ignore"))
    if (odd := ~shapes.map(shapely.get_type_id).isin([3, 6])).any():
        raise RefusedError(
            f"area_shapes: column geometry is no polygon in WKT in {odd.sum()} rows: deliver GeoJSON"
        )
    codes, by_name = set(names["area"]), names.drop_duplicates("name", keep=False).set_index("name")["area"]
    properties = pd.DataFrame(map(json.loads, features["properties"].fillna("{}")), dtype=object)
    readings = {}
    for name, values in properties.items():
        found = as_written_in(values.dropna(), {*codes, *by_name.index})
        readings[name] = found.where(found.isin(codes), found.map(by_name)).dropna()
    # Row numbers look like the codes 1, 2, 3, in another order.
    meant = {
        name: found
        for name, found in readings.items()
        if str(name).lower() not in _ROW_NUMBERS and len(found)
    }
    readings = {"area": readings["area"]} if "area" in meant else meant or readings
    most = max((found.nunique() for found in readings.values()), default=0)
    best = [name for name, found in readings.items() if found.nunique() == most]
    if not most or any(not readings[name].equals(readings[best[0]]) for name in best):
        text = Message(
            "area_shapes is not drawn, since its properties ({properties}) do not tell which outline is which area. "
            "Give the areas' codes in a property named area.",
            properties=some(best or list(properties), 10),
        )
        return pd.DataFrame(), [text]
    area = readings[best[0]]
    joined = (
        shapes[area.index]
        .groupby(area)
        .agg(lambda parts: shapely.MultiPolygon(list(shapely.get_parts(parts))).wkt)
    )
    return pd.DataFrame({"area": joined.index, "geometry": joined.to_numpy()}), []
