"""The input tables of areas within municipalities."""

from dataclasses import replace

from dagster_project.schema.columns import YEAR
from dagster_project.schema.table import Column, Table

_AREA = Column("area", "text", "The area's code.", required=True)
_MUNICIPALITY = Column(
    "region", "region", "Its municipality. A DeSO or RegSO code gives that by itself.", optional=True
)
_PERSONS = (
    Column("sex", "integer", "1 is a man, 2 a woman.", optional=True, codes=(1, 2)),
    Column("age", "integer", "At year end; the top age is open.", optional=True, minimum=0, maximum=130),
    Column(
        "last_age",
        "integer",
        "The last age of a class that begins at `age`, which may also be written `20-24`.",
        optional=True,
        minimum=0,
        maximum=130,
    ),
    Column("count", "number", "Persons.", required=True, minimum=0),
)

AREA_TABLES = (
    Table(
        "area_population",
        "Population of areas within municipalities on 31 December: totals, or by sex, age or both.",
        (_AREA, _MUNICIPALITY, YEAR, *_PERSONS),
        ("area", "year", "sex", "age"),
        "aggregate",
    ),
    Table(
        "areas",
        "The areas' names and municipalities.",
        (
            _AREA,
            Column("name", "text", "Its name.", optional=True),
            _MUNICIPALITY,
            Column(
                "groups",
                "text",
                "Stands for any further columns, such as `school_district`. Each groups the areas.",
                optional=True,
            ),
        ),
        ("area",),
        "reference",
        further="groups",
    ),
    Table(
        "area_shapes",
        "The areas' outlines, for the map: any `.geojson` file in the delivery, in degrees or in metres.",
        (
            Column("geometry", "text", "A feature's polygons.", required=True),
            Column(
                "properties",
                "text",
                "Stands for its properties, of which one is the area's code or name.",
                optional=True,
            ),
        ),
        group="reference",
        further="properties",
    ),
    Table(
        "area_dwellings",
        "Dwellings completed in each area. The years after the base year are the building plan.",
        (
            _AREA,
            YEAR,
            Column("type", "text", "The kind of dwelling, as in `regional_dwellings`.", optional=True),
            Column("completed", "number", "Dwellings; negative for a net loss.", required=True),
        ),
        ("area", "year", "type"),
        "aggregate",
    ),
    Table(
        "regional_projection",
        "Someone else's projection. Without the regional tables, it is what the areas add up to.",
        (
            Column("source", "text", "Whose it is, where there are several.", optional=True),
            replace(_MUNICIPALITY, description="Region code.", required=True, optional=False),
            YEAR,
            *_PERSONS,
        ),
        ("source", "region", "year", "sex", "age"),
        "aggregate",
    ),
)
