"""What a sensor's name and unit say about the quantity that it measures."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

from automts.utils.units import states_a_rate, states_a_ratio, states_another_unit, volume_unit


class Quantity(NamedTuple):
    words: str
    low: float | None = None
    high: float | None = None


# The first that matches counts, so "pressure zone 3 flow" is a flow and "tank volume" a level.
QUANTITIES = {
    "rain": Quantity(
        r"rain(?:fall)?|pr[eé]cip\w*|pluvio\w*|chuva|lluvia|pluie|pioggia|niederschlag\w*|regen|neerslag"
        r"|nedb[oø]r|nederb[oö]rd|opady?|sr[aá][zž]ky|csapad[eé]k|осадки|降[雨水]|雨量|강[우수]|yağış|hujan",
        0,
    ),
    "flow": Quantity(
        r"\w*flow\w*|discharge(?! pressure)|caudal|vaz[aã]o|d[eé]bie?t|portata|durchfluss|abfluss"
    ),
    "count": Quantity(
        r"cfu|mpn|ufc|kbe|kve|nmp|npp|e ?coli|\w*colif\w+|ent[eé]ro[ck]o\w+|(?:oo)?cysts|cells/m?l|/ ?100 ?ml",
        0,
    ),
    "temperature": Quantity(r"(?:water|air|w)?temp(?:erat\w+)?|°[cf]|deg ?[cf]"),
    "conductivity": Quantity(r"(?:sp)?cond(?:uctivity|uctance)?|leitf\w+|[µum]s/cm", 0),
    "turbidity": Quantity(r"turb?(?:id\w+)?|tr[uü]bung|[nf]tu|fnu", 0),
    "ph": Quantity(r"ph(?! ?mv)", 0, 14),
    "oxygen": Quantity(r"oxygen|o?do(?=$| (?:mg|sat|%|ppm))", 0),
    "humidity": Quantity(r"humidity", 0),
    "pressure": Quantity(r"press(?:ure|ion|ione|[aã]o)?|presi[oó]n|druck|druk|m?bar|psi|[hk]pa"),
    "level": Quantity(
        r"level|stage|depth|height|n[ií]vel|niveau|livello|pegel|piezo\w*|storage|stored|(?:tank|reservoir) vol\w*"
    ),
    "concentration": Quantity(
        r"[bc]od(?:tot|sol)?|[dt]oc|t[sd]s|mlss|nh[34]|no[23x]|po4|nitr[ai]te?|ammoni\w+|phosph\w+|chlor\w+"
        r"|salinity|conc(?:entration)?|[µum]g/l|pp[mbt]|psu"
    ),
}
_AMOUNT_WORDS = r"volumes?|consum\w+|usage|used|verbr[ua]+[ic]\w*|pulses?|tips|total|[km]?wh|gal(?:lons)?|ft3"
_STORE_WORDS = (
    r"tank|r[eé]servoir|cistern|tower|tunnel|basin|pond|lake|lagoon|dam|silo|clearwell|(?:wet|clear) well|sump"
    r"|contents?|stock|capacity|available|remaining|reservat[oó]rio|dep[oó]sito|embalse|albufeira|serbatoio|cuve"
    r"|bassin|\w*beh[aä]lter|\w*becken|\w*speicher|\w*inhalt|inhoud|berging"
)
_PRICE_WORDS = r"price|\w*preis|prix|precio|pre[cç]o|prezzo|\w*prijs"
_DIRECTION_WORDS = (
    r"w?dir|direc?\w*(?:i[oó]n|[aã]o)|direzione|\w*richt[ui]ng|\w*retning|heading|azimuth|[风風]向"
)
_PASSING_WORDS = (
    rf"(?:in|out)(?:let|put)|(?:in|out)(?! (?:the )?(?:{_STORE_WORDS}))|to|from|suppl\w+|pumped|spill\w*"
    r"|releas\w+|abstract\w+|verbr\w+|consum\w+|usage|total|meter|[km]?wh"
)
_PERIOD_WORDS = {"hourly|(?:last|past) hour": 1, "daily": 24, "weekly": 168}
_REGISTER_WORDS = r"register|index|total(?:i[sz]er)?|cumul\w*|counter|meter|z[aä]hler\w*|contador|compteur"


@functools.lru_cache(maxsize=4096)
def quantity_of(label: str) -> str:
    """A key of `QUANTITIES`, or "" if the label does not say."""
    if volume_unit(label) and states_a_rate(label):
        return "flow"
    named = (name for name, quantity in QUANTITIES.items() if _says(quantity.words, label))
    return next((name for name in named if name not in ("flow", "rain") or may_add_up(label)), "")


@functools.lru_cache(maxsize=4096)
def may_add_up(label: str) -> bool:
    """A unit outranks the words: "Consumption (kW)" and "Rain gauge battery (V)" have no total."""
    other_unit = states_another_unit(label) and not volume_unit(label)
    return not (other_unit or states_a_ratio(label) or _says(_PRICE_WORDS, label))


def names_a_direction(label: str) -> bool:
    return _says(_DIRECTION_WORDS, label) and may_add_up(label) and not states_a_rate(label)


def is_hydraulic(quantity: str) -> bool:
    """Whether a valve or a pump can move it at once. An unknown quantity is given the benefit of the doubt."""
    return quantity in ("flow", "pressure", "level", "")


def is_head(quantity: str) -> bool:
    return quantity in ("pressure", "level")


@functools.lru_cache(maxsize=4096)
def names_an_amount(label: str) -> bool:
    """Such as "Hotel (m3)", "rain" or "kWh": a quantity that adds up over time."""
    quantity = quantity_of(label)
    if states_a_rate(label) or quantity not in ("", "flow", "rain") or _says("rate|intensity", label):
        return False
    if not may_add_up(label) or (may_be_held(label) and _says(_STORE_WORDS, label)):
        return False
    return quantity == "rain" or bool(volume_unit(label)) or _says(_AMOUNT_WORDS, label)


def may_be_held(label: str) -> bool:
    """Whether it could be what a tank holds, since no word says that the water passes."""
    return not quantity_of(label) and not _says(_PASSING_WORDS, label)


def hours_named(label: str) -> float:
    """The period that a label gives its values, such as 24 for "Rain, last 24 h"; 0 if it gives none."""
    if found := re.search(r"(?i)(?<![\d.])(\d{1,2})[ _]?(?:h|hrs?|hours?)(?![a-z])", label):
        return float(found[1])
    return next((hours for words, hours in _PERIOD_WORDS.items() if _says(words, label)), 0)


@functools.lru_cache(maxsize=4096)
def names_a_register(label: str) -> bool:
    """Whether the label would suit one. Only the readings can tell a register from an amount."""
    return not states_a_rate(label) and (names_an_amount(label) or _says(_REGISTER_WORDS, label))


def _says(words: str, label: str) -> bool:
    spaced = re.sub(r"[_()\[\].,\s]+|(?<=[a-z]{2})(?=[A-Z][a-z])", " ", label).strip().lower()
    return bool(re.search(rf"(?<![a-z])(?:{words})(?![a-z])", spaced))
