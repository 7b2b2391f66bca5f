"""The world's countries, by their codes in ISO 3166, with those of dissolved states that registers keep."""

from string import ascii_uppercase

from dagster_project.support.messages import tr_noop

NORDIC, EASTERN_EUROPE = tr_noop("Nordic countries"), tr_noop("Eastern Europe")
_EUROPE = {
    NORDIC: "AX DK FI FO GL IS NO SE SJ",
    tr_noop("Western Europe"): "AT BE CH DD DE FR GB GG IE IM JE LI LU MC NL UK",
    tr_noop("Southern Europe"): "AD CY EL ES GI GR IT MT PT SM VA",
    tr_noop("Former Yugoslavia"): "BA HR ME MK RS SI XK YU",
    EASTERN_EUROPE: "AL BG BY CS CZ EE HU LT LV MD PL RO RU SK SU UA",
}
_ELSEWHERE = {
    tr_noop("US, Canada, Australia and New Zealand"): "AU CA NZ US",
    tr_noop(
        "Latin America and the Caribbean"
    ): "AG AI AN AR AW BB BL BM BO BQ BR BS BZ CL CO CR CU CW DM DO EC FK GD "
    "GF GP GT GY HN HT JM KN KY LC MF MQ MS MX NI PA PE PM PR PY SR SV SX TC TT UY VC VE VG VI",
    tr_noop(
        "Middle East and North Africa"
    ): "AE BH DZ EG EH IL IQ IR JO KW LB LY MA OM PS QA SA SY TN TR YD YE",
    tr_noop(
        "Rest of Africa"
    ): "AO BF BI BJ BW CD CF CG CI CM CV DJ ER ET GA GH GM GN GQ GW IO KE KM LR LS MG ML MR MU MW "
    "MZ NA NE NG RE RW SC SD SH SL SN SO SS ST SZ TD TG TZ UG YT ZA ZM ZR ZW",
    tr_noop(
        "Rest of Asia and Oceania"
    ): "AF AM AS AZ BD BN BT CC CK CN CX FJ FM GE GU HK ID IN JP KG KH KI KP KR KZ LA LK MH "
    "MM MN MO MP MV MY NC NF NP NR NU PF PG PH PK PN PW SB SG TH TJ TK TL TM TO TV TW UZ VN VU WF WS",
}

WORLD_REGIONS = {name: tuple(codes.split()) for name, codes in (_EUROPE | _ELSEWHERE).items()}
EUROPEAN = tuple(code for name in _EUROPE for code in WORLD_REGIONS[name])
NON_EUROPEAN = tuple(code for name in _ELSEWHERE for code in WORLD_REGIONS[name])
# The standard leaves these to its users, who have them for the stateless, the unknown and made-up countries.
_PRIVATE = (
    "AA",
    "ZZ",
    *(f"Q{letter}" for letter in ascii_uppercase[12:]),
    *(f"X{x}" for x in ascii_uppercase),
)
COUNTRY_CODES = tuple(sorted({*EUROPEAN, *NON_EUROPEAN, *_PRIVATE}))
