"""What a sensor's name and unit say about the quantity that it measures."""

from __future__ import annotations

import functools
import re
from typing import NamedTuple

from automts.utils.units import states_a_rate, volume_unit


class Quantity(NamedTuple):
    words: str
    low: float | None = None
    high: float | None = None


# The first that matches counts, so "pressure zone 3 flow" is a flow and "tank volume" a level.
QUANTITIES = {
    "rain": Quantity(
        r"rain(?:fall)?|pr[eé]cip\w*|pluvio\w*|chuva|lluvia|pluie|pioggia|niederschlag\w*|regen|neerslag"
        r"|nedb[oø]r|nederb[oö]rd|opady?|sr[aá][zž]ky|csapad[eé]k|осадки",
        0,
    ),
    "flow": Quantity(
        r"\w*flow\w*|discharge(?! pressure)|caudal|vaz[aã]o|d[eé]bie?t|portata|durchfluss|abfluss"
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
_AMOUNT_WORDS = r"volumes?|consum\w+|usage|verbr[ua]+[ic]\w*|pulses?|tips|total|[km]?wh|gal(?:lons)?|ft3"
_STORE_WORDS = r"tank|reservoir|cistern|tower|reservat[oó]rio|dep[oó]sito|beh[aä]lter|serbatoio"
_PASSING_WORDS = r"(?:in|out)(?:let|put)?|to|from|suppl\w+|pumped|consum\w+|usage|total|meter|[km]?wh"
_REGISTER_WORDS = r"register|index|total(?:i[sz]er)?|cumul\w*|counter|meter|z[aä]hler\w*|contador|compteur"


@functools.lru_cache(maxsize=4096)
def quantity_of(label: str) -> str:
    """A key of `QUANTITIES`, or "" if the label does not say."""
    if volume_unit(label) and states_a_rate(label):
        return "flow"
    return next((name for name, quantity in QUANTITIES.items() if _says(quantity.words, label)), "")


def is_hydraulic(quantity: str) -> bool:
    """Whether a valve or a pump can move it at once. An unknown quantity is given the benefit of the doubt."""
    return quantity in ("flow", "pressure", "level", "")


def is_head(quantity: str) -> bool:
    return quantity in ("pressure", "level")


def names_an_amount(label: str) -> bool:
    """Such as "Hotel (m3)", "rain" or "kWh": a quantity that adds up over time."""
    quantity = quantity_of(label)
    if states_a_rate(label) or quantity not in ("", "flow", "rain") or _says("rate|intensity", label):
        return False
    if not quantity and _says(_STORE_WORDS, label) and not _says(_PASSING_WORDS, label):
        return False  # what a tank holds
    return quantity == "rain" or bool(volume_unit(label)) or _says(_AMOUNT_WORDS, label)


def names_a_register(label: str) -> bool:
    """Whether the label would suit one. Only the readings can tell a register from an amount."""
    return not states_a_rate(label) and (names_an_amount(label) or _says(_REGISTER_WORDS, label))


def _says(words: str, label: str) -> bool:
    spaced = re.sub(r"[_()\[\].,\s]+|(?<=[a-z]{2})(?=[A-Z][a-z])", " ", label).strip().lower()
    return bool(re.search(rf"(?<![a-z])(?:{words})(?![a-z])", spaced))
