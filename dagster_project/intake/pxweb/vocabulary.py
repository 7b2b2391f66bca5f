"""The words and codes of Statistikdatabasen and of its Nordic neighbours. Patterns match lower-case text whole."""

import math
import re
from typing import Literal

from dagster_project.intake.pxweb.cube import Label
from dagster_project.intake.reading import names

Role = Literal["region", "year", "sex", "age", "size", "type", "content", "other"]

MOTHER = r".*(moder|mamm|mother|maternal|\bmors\b|äidin).*"
_NAMES: dict[Role, str] = {
    "region": r"(region|kommune?|län|municipality|county|område|area|alue|kunta|fylke|sveitarfélag)"
    r"[ _]?(kod|code|namn|name)?",
    "year": r"år|ar|tid|year|time|vuosi|ár",
    "sex": r"(barnets )?(kön|kon|køn|kjønn)|(child'?s )?(sex|gender)( of (the )?child)?|(lapsen )?sukupuoli|kyn",
    "age": r"(moderns |mammans |maternal |mother'?s |mors |moders ?|äidin )?(ålder|alder|age|ikä|aldur)"
    r"(moder| of (the )?mother| ?\(.*\)| (at|vid) .*)?",
    "size": r"hushållsstorlek|(household )?size|size of household|husstandsstørrelse|husholdningsstørrelse",
    "type": r"type?|bostadstyp",
    "content": r"tabellinnehåll|contentscode|contents?|observations|statistikkvariabel|uppgifter|tiedot"
    r"|information|indhold",
}
# Norway, Denmark and Iceland count on 1 January. Their words for sex, their offices and Norway's table numbers.
NEW_YEAR_OFFICES = (
    r"kjønn|køn|kyn|\d{5}(:.*)?|.*\b(statistics (norway|denmark|iceland)|statistisk sentralbyrå|danmarks statistik"
    r"|hagstofa|ssb\.no|statbank\.dk)\b.*"
)

COUNTY = r"(län|county|fylke).*"
YEAR = r"(?:1[7-9]|2[01])\d\d"
PERIOD = rf"{YEAR}(?:[MKQmkq]\d\d?|-[01]\d)?"
MEN, WOMEN = "|".join(names.MEN), "|".join(names.WOMEN)
AGE_UNIT = r"(?:år|years?(?: old)?|ára?|árs|vuotta)"
_ALL = r"totalt?|samtliga|all[ae]?|båda|bägge|begge|both|i ?alt|yhteensä|alls|sammanlagt|summa"
# What the total of everyone may be said to be a total of.
_OF_EVERYONE = (
    r"(?:ålder|åldrar|alder|aldre|ages?|kön|køn|kjønn|sex|gender|civilst|sivilst|marital|status|födelse|region"
    r"|länder|land|countr|birth|medborgarskap|citizenship|bakgrund|background|månad|month|group|grupp|person"
    r"|befolkning|population|folkmängd|moder|mamma|mother)\w*|och|og|and|of|av|the|for|för|s"
    r"|män och kvinnor|kvinnor och män|(?:wo)?men and (?:wo)?men|inrikes och utrikes födda"
)
TOTAL = (
    rf"tot(\d*|sa)|samt|sc|sss|1\+2|(?:(?:{_OF_EVERYONE})[ ,:']+)*(?:{_ALL})(?:[ ,:']+(?:{_ALL}|{_OF_EVERYONE}))*"
    r"|hela året|(the )?whole year|(män|kvinnor) och (män|kvinnor)|(wo)?men and (wo)?men"
    r"|inrikes och utrikes födda|(swedish|native)[ -](born )?and foreign[ -]born"
    r"|huvudalternativ|main alternative"
)
ANY_TOTAL = rf"{TOTAL}|(?:{_ALL})\b.*|.*[ ,](?:{_ALL})"  # of a part too: "samtliga utrikes födda"
UNKNOWN = rf"us\d*|okänd.*|data not available|unknown.*|tuntematon|{names.MISSING_WORDS}"
METROPOLITAN = r"00[1-9]\d( .*)?|(stor-?|greater )(stockholm|göteborg|gothenburg|malmö)"

MONTHS = (
    *("januar[iy]", "februar[iy]", "mar(s|ch)", "april", "ma[jy]", "jun[ie]", "jul[iy]", "augusti?"),
    *("september", "o[ck]tober", "november", "december"),
)
# Sets of values that divide everyone between them, and so may be summed when all are there.
PARTITIONS = (
    (
        r"og|ogifta?|ugift|single|unmarried|never married",
        r"g|gifta?(/separeret)?|married(/separated)?",
        r"sk|skilda?|fraskilt|divorced",
        r"änk.*|enke.*|widow.*",
    ),
    (
        r"09|född?a? i sverige|inrikes född?a?|sverige|born in sweden|(swedish|native)[ -]born|sweden",
        r"11|utrikes född?a?|född?a? utomlands|foreign[ -]born|born (abroad|outside sweden)",
    ),
    (r"svenskt? medborgar.*|swedish citizen.*", r"utländskt?a? medborgar.*|foreign citizen.*"),
    (r"svensk bakgrund|swedish background", r"utländsk bakgrund|foreign background"),
    # The national projection's regions of birth.
    (
        r"300|födda i sverige|born in sweden",
        r"310|(födda i norden eller eu|born in (the )?nordic).*",
        r"320|födda i afrika|born in africa",
        r"330|födda i asien|born in asia",
        r"340|(födda i europa utom|born in europe).*",
    ),
    MONTHS,
    (r"flerbo.*|multi-dwelling.*", r"småhus|one- or two-dwelling.*"),
)

COUNT = (
    r"antall?( personer)?|number( of persons)?|quantity|personer|persons?|people|value|värde|lukumäärä|henkilöä?"
    r"|fjöldi"
)
NOT_A_COUNT = (
    r"pro[cs]ent|per ?cent|%|‰|andel|share|p(er|r\.) 1[ ,.]?0+|promille|kvot|\brates?\b"
    r"|(?<!folk)[se]tal\b|\bindex"
)

_IN = r"inn?flytt(n?ing(ar|er)?|ade)|in-?migra(tions?|nts|ted)|tulomuutto|aðfluttir"
_OUT = r"utflytt(n?ing(ar|er)?|ade)|out-?migra(tions?|nts|ted)|lähtömuutto|brottfluttir"
_NET = r"flyttnings(netto|överskott)|netto(inn?)?flyttn?ing|net migration|migration surplus|nettomuutto"


def _domestic(moves: str) -> str:
    word = r"inrikes|innenlands(ke?)?|innanlands|domestic|internal|intermunicipal|kuntien välinen|mell(an|om) kommuner"
    return rf"(samtliga )?({word}) ({moves})|({moves}),? ({word})"


# What is counted, by its name or by its code in the tables we know.
MEASURES = {
    "population": r"(sveriges )?(folkm[äa]ngd|befolkning|folkemengde?|folketall?)(en|et)?( i (sverige|riket))?"
    r"|(swedish )?population( size| in sweden)?|väestö|väkiluku|mannfjöldi"
    r"|be0101n1|000007me|000005mq|tab638|tab5557",
    "births": r"(levande ?)?födda( barn)?|(live )?births|(levende ?)?fødte|(elävänä )?syntyneet|lifandi fæddir"
    r"|be0101e2|00000863|000005mu|tab1264|tab6401",
    "deaths": r"döda|avlidna|deaths|døde|kuolleet|dánir|be0101d[89]|000008fn|000005mp|tab959|tab6756",
    "immigration": r"in[nd]?vandr(ingar|inger|ing|ade|ede|et|are)( till finland)?|maahanmuutto( suomeen)?"
    r"|immigra(tions?|nts|ted)( to finland)?|inn?flytt\w+,? (från|fra) utlandet|utrikes inflytt(ningar|ade)"
    r"|(foreign|international) in-?migrations?|(im|in-?)migrations?,? from abroad|aðfluttir (frá útlöndum|milli landa)"
    r"|be0101ax|00000869|000001eb|0000087k|000005mr",
    "emigration": r"u[td]vandr(ingar|inger|ing|ade|ede|et|are)( från finland)?|maastamuutto( suomesta)?"
    r"|emigra(tions?|nts|ted)( from finland)?|utflytt\w+,? till? utlandet|utrikes utflytt(ningar|ade)"
    r"|(foreign|international) out-?migrations?|(e|out-?)migrations?,? (to )?abroad"
    r"|brottfluttir (til útlanda|milli landa)|be0101ay|00000867|000001ec|0000087p|000005mt",
    "net": r"flyttnings(netto|överskott)|(total )?net migration|nettoinnflytting|kokonaisnettomuutto|000001ed|0000087g",
    "households": r"hushåll|households|husstande|(privat)?husholdninger|asuntokunnat",
    "completed": r"färdigställda lägenheter( i nybyggda hus)?|completed dwellings( in newly constructed buildings)?"
    r"|bo0101a5",
    "in_same_county": r"(inrikes )?inflytt\w+ .*(inom länet|eget län|samma län)"
    r"|(domestic )?in-?migra\w+ .*(within|same|own|in the) .*county|000001e7|0000087i",
    "in_other_county": r"(inrikes )?inflytt\w+ .*(övriga|andra|annat) län"
    r"|(domestic )?in-?migra\w+ .*other count(y|ies)|000001e8|0000087j",
    "out_same_county": r"(inrikes )?utflytt\w+ .*(inom länet|eget län|samma län)"
    r"|(domestic )?out-?migra\w+ .*(within|same|own|in the) .*county|000001ea|0000087n",
    "out_other_county": r"(inrikes )?utflytt\w+ .*(övriga|andra|annat) län"
    r"|(domestic )?out-?migra\w+ .*other count(y|ies)|000001e9|0000087o",
    # Sums of the moves above.
    "domestic in-moves": _domestic(_IN) + r"|tilflyttede|tilflytninger",
    "domestic out-moves": _domestic(_OUT) + r"|fraflyttede|fraflytninger",
    "domestic net": _domestic(_NET) + r"|nettotilflyttede|net (domestic|internal) migration",
    "foreign net": r"invandrings(netto|överskott)|utrikes flyttnings(netto|överskott)|nettoin[nd]?vandr\w+"
    r"|nettomaahanmuutto|net (immigration|international migration)|immigration surplus",
    "all in-moves": rf"(samtliga )?({_IN})|be0101au|0000086b|000001ib|0000087l",
    "all out-moves": rf"(samtliga )?({_OUT})|be0101av|0000086f|000001e4|0000087m",
    "population growth": r"folkökning(en)?|population (growth|increase)|be0101n2|000007mg",
    "mean population": r"medelfolkmängd(en)?|(mean|average) population|000005ms",
}

# How a table of deaths says which age it goes by: in its code, its title or its footnotes.
AGE_AT_DEATH = (
    r"be0101d9|age at (the time of )?death|ålder(n)? vid död|dödstillfället"
    r"|\((under året|during the year)\)"
)
AGE_AT_YEAR_END = r"be0101d8|000008fn|000005mp|tab959\b|tab6756|årets slut|end of the year|year[ -]end"


# Around what is counted: the table's number, the day and the unit, which are judged apart.
_TRIMMINGS = (
    r"^(\d{4,5}:|\w{4,5} --|antal|number of) |([ ,(]+(antal|number|personer|persons|totalt?|i alt"
    r"|den|on|per|pr\.?|at|as|of|the"
    r"|vid|in?|first|day|quarter|kvartalet|beginning|middle|end|year|mid-?year|årets|slut|början|mitt|tusental"
    r"|thousands?|1[ ,]?000(-tal)?|(1|3[01])(st|th|:a|\.|[./]\d\d?\.?)?|(jan|feb|mar|apr|ma[jyi]|ju[nl]|aug|sep|o[ck]t"
    r"|nov|de[cs])(uar[iy]?|úar|ruar[iy]?|s|ch|il|[eiy]|usti?|tember|ober|ember)?\.?)\)?)+$"
)


def is_total(label: Label) -> bool:
    """Of everyone. Where the text is the total of a part, it does not matter what the code says."""
    text = Label(label.text)
    return label.says(TOTAL) and (text.says(TOTAL) or not text.says(ANY_TOTAL))


def without_total(label: Label) -> Label:
    """ "Samtliga utrikes födda" are the foreign-born."""
    return Label(re.sub(rf"(?i)(^|(?<= ))({_ALL}),? (?=\S)|,? ({_ALL})$", "", label.text), label.code)


def named_role(name: Label) -> Role | None:
    if re.search(r"^\W?\d", name.text):  # "5 år" is a value
        return None
    return next((role for role, pattern in _NAMES.items() if name.says(pattern)), None)


def measure(label: Label) -> str | None:
    for reading in label.readings:
        bare = re.sub(_TRIMMINGS, "", reading)
        for name, pattern in MEASURES.items():
            if re.fullmatch(pattern, bare):
                return name
    return None


def year(label: Label) -> int | None:
    return next((int(text[:4]) for text in label.readings if re.fullmatch(rf"{YEAR}(\.0+)?", text)), None)


def sex(label: Label) -> int | None:
    """By its text before its code, since not everyone codes men as 1."""
    ways = ((MEN, 1), (WOMEN, 2), ("1|m", 1), ("2|k|f", 2))
    return next((code for pattern, code in ways if label.says(pattern)), None)


def ages(label: Label) -> tuple[int, float] | None:
    """The first and last age of a class; the last of an open class is infinite."""
    if not label.code and (
        both := re.fullmatch(r"(\S+) - (\1\b.*)", label.readings[0] if label.readings else "")
    ):
        label = Label(both[2], both[1])
    for reading in label.readings:
        text = re.sub(rf" ?{AGE_UNIT}\b", "", reading)
        # Codes from 2025 end in the width of their classes: 100+1, 100+5, and -145 for "-14".
        if top := re.fullmatch(
            r"(\d{1,3}) ?(\+\d*|-w?|(och|eller|og) ([äeæ]ldre|mer|(der)?over)|(and|or) (over|older|more))",
            text,
        ):
            return int(top[1]), math.inf
        if below := re.fullmatch(r"(under|below|<) ?(\d\d?)|á (1)\. ári", text):
            return 0, int(below[2] or below[3]) - 1
        if bottom := re.fullmatch(r"- ?(\d\d?)(1|5|10)?(\.0)?", text):
            return 0, int(bottom[1])
        if span := re.fullmatch(r"(\d{1,3})(?:\.0+| ?- ?(\d{1,3}))?", text):
            return int(span[1]), int(span[2] or span[1])
    return None
