"""Groups of birth countries."""

from collections.abc import Mapping, Sequence

import pandas as pd

from dagster_project.support.messages import Message, tr_noop

# ISO 3166 codes, with those of dissolved states that registers keep.
_REGIONS = {
    tr_noop("Denmark"): "DK FO GL",
    tr_noop("Finland"): "FI AX",
    tr_noop("Norway and Iceland"): "NO SJ IS",
    tr_noop("Poland"): "PL",
    tr_noop("Western Europe"): "AT BE CH DD DE FR GB GG IE IM JE LI LU MC NL",
    tr_noop("Southern Europe"): "AD CY ES GI GR IT MT PT SM VA",
    tr_noop("Former Yugoslavia"): "BA HR ME MK RS SI XK YU",
    tr_noop("Rest of Eastern Europe"): "AL BG BY CS CZ EE HU LT LV MD RO RU SK SU UA",
    tr_noop("US, Canada, Australia and New Zealand"): "AU CA NZ US",
    tr_noop(
        "Latin America and the Caribbean"
    ): "AG AI AN AR AW BB BL BM BO BQ BR BS BZ CL CO CR CU CW DM DO EC FK GD "
    "GF GP GT GY HN HT JM KN KY LC MF MQ MS MX NI PA PE PR PY SR SV SX TC TT UY VC VE VG VI",
    tr_noop(
        "Middle East and North Africa"
    ): "AE BH DZ EG EH IL IQ IR JO KW LB LY MA OM PS QA SA SY TN TR YD YE",
    tr_noop(
        "Rest of Africa"
    ): "AO BF BI BJ BW CD CF CG CI CM CV DJ ER ET GA GH GM GN GQ GW KE KM LR LS MG ML MR MU MW "
    "MZ NA NE NG RE RW SC SD SH SL SN SO SS ST SZ TD TG TZ UG YT ZA ZM ZR ZW",
    tr_noop(
        "Rest of Asia and Oceania"
    ): "AF AM AS AZ BD BN BT CK CN FJ FM GE GU HK ID IN JP KG KH KI KP KR KZ LA LK MH "
    "MM MN MO MP MV MY NC NP NR NU PF PG PH PK PW SB SG TH TJ TL TM TO TV TW UZ VN VU WF WS",
}


def origin_of(countries: pd.Series, groups: Mapping[str, Sequence[str]] | None) -> pd.Series:
    """Each birth country's group, or the country itself where it is in none."""
    named = {Message(name): codes.split() for name, codes in _REGIONS.items()} if groups is None else groups
    group_of = {code.upper(): name for name, codes in named.items() for code in codes}
    return countries.map(lambda country: group_of.get(country.upper(), country)).astype(object)
