"""Groups of birth countries."""

from collections.abc import Mapping, Sequence

import pandas as pd

from dagster_project.settings.country import CountrySettings
from dagster_project.support.messages import Message, Text


def origin_groups(groups: Mapping[str, Sequence[str]] | None, home: CountrySettings) -> dict[str, Text]:
    """The group of each birth country that is in one, by its code in capitals."""
    usual = {Message(name): codes for name, codes in home.birth_country_groups.items()}
    named = usual if groups is None else groups
    return {code.upper(): name for name, codes in named.items() for code in codes}


def origin_of(
    countries: pd.Series, groups: Mapping[str, Sequence[str]] | None, home: CountrySettings
) -> pd.Series:
    """Each birth country's group, or the country itself where it is in none."""
    group_of = origin_groups(groups, home)
    return countries.map(lambda country: group_of.get(country.upper(), country)).astype(object)
