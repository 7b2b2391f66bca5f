"""Groups of birth countries."""

from collections.abc import Mapping, Sequence

import pandas as pd

from dagster_project.settings.country import CountrySettings
from dagster_project.support.messages import Message


def origin_of(
    countries: pd.Series, groups: Mapping[str, Sequence[str]] | None, home: CountrySettings
) -> pd.Series:
    """Each birth country's group, or the country itself where it is in none."""
    usual = {Message(name): codes for name, codes in home.birth_country_groups.items()}
    named = usual if groups is None else groups
    group_of = {code.upper(): name for name, codes in named.items() for code in codes}
    return countries.map(lambda country: group_of.get(country.upper(), country)).astype(object)
