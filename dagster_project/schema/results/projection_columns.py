"""The columns that the projection's tables share."""

from dagster_project.schema.results.table import YEAR, Type

Columns = dict[str, tuple[Type, str]]

REGION: Columns = {"region": ("text", "Code of a municipality or a county.")}
REGION_YEAR: Columns = {**REGION, "year": YEAR}
CELL: Columns = {
    "sex": ("integer", "1 is men and 2 is women."),
    "age": ("integer", "Age at the end of the year. The top age is open."),
}
POPULATION: Columns = {
    "population": ("number", "Persons on 31 December, or at mid-year if the delivery's are.")
}
ACCOUNTS: Columns = {
    **POPULATION,
    "births": ("number", "Children born; in a table by age, at age 0."),
    "deaths": ("number", "Deaths."),
    "in_same_county": ("number", "Moves in from the same county; 0 for a county."),
    "in_other_county": ("number", "Moves in from another county."),
    "immigration": ("number", "Moves in from abroad."),
    "out_same_county": ("number", "Moves out to the same county; 0 for a county."),
    "out_other_county": ("number", "Moves out to another county."),
    "emigration": ("number", "Moves out of the country."),
}
ADJUSTMENT: Columns = {"adjustment": ("number", "The change in population that no component explains.")}
LEVEL: Columns = {"level": ("text", "`county` or `municipality`.")}
AGE_GROUP: Columns = {
    "age_group": ("text", "Its ages, such as `1-5` or `80+`."),
    "first_age": ("integer", "Its youngest age."),
    "last_age": ("integer", "Its oldest age; empty if it is open."),
}
_GIVEN_NATION: Columns = {
    f"{end}_{level}": ("number", f"{end.capitalize()} end of the {level}% interval.")
    for level in (80, 95)
    for end in ("lower", "upper")
}
INTERVALS: Columns = {
    **_GIVEN_NATION,
    "extrapolated": ("flag", "The horizon is longer than any that was back-tested."),
    **{
        f"{name}_with_nation": ("number", f"As `{name}`, with the nation's own uncertainty.")
        for name in _GIVEN_NATION
    },
}
ASSUMPTIONS: Columns = {
    "fertility_years": ("integer", "Window for the level of fertility."),
    "mortality_method": ("text", "`national` or `regional`."),
    "mortality_years": ("integer", "Window for mortality."),
    "in_method": ("text", "KM, TA, RI or IR."),
    "in_same_county_years": ("integer", "Window for the total of moves in from the same county."),
    "in_same_county_profile_years": ("integer", "Window for their sex and age."),
    "in_other_county_years": ("integer", "Window for the total of moves in from other counties."),
    "in_other_county_profile_years": ("integer", "Window for their sex and age."),
    "out_same_county_years": ("integer", "Window for the risk of moving within the county."),
    "out_other_county_years": ("integer", "Window for the risk of moving to another county."),
    "immigration_method": ("text", "KM, TA, ARI or S."),
    "immigration_years": ("integer", "Window for the total of immigration."),
    "immigration_profile_years": ("integer", "Window for its sex and age."),
    "emigration_years": ("integer", "Window for the risk of emigrating."),
}
