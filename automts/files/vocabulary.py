"""Words that headers and cells use, in the languages that exports are commonly written in."""

from __future__ import annotations

import re
import unicodedata


def plain(text: str) -> str:
    """Lower case without accents, with `camelCase` and `snake_case` split into words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID\b)", " ", text).replace("_", " ")
    return "".join(
        c for c in unicodedata.normalize("NFKD", spaced.casefold()) if not unicodedata.combining(c)
    )


class Words:
    def __init__(self, alternatives: str) -> None:
        self._pattern = re.compile(rf"(?<![^\W\d])(?:{'|'.join(alternatives.split())})(?![^\W\d])")

    def within(self, text: str) -> bool:
        return bool(self._pattern.search(plain(text)))

    def match(self, text: str) -> bool:
        """The whole text is one of the words, leaving aside any remark in brackets."""
        return bool(self._pattern.fullmatch(re.sub(r"\s*[(\[].*", "", plain(text)).strip(" .:") or text))


TIME = Words(r"""
    \w*time\w* \w*date \w*datum date\w* datas? fecha hora heure horodat\w+ \w*zeit\w* tijd\w* tid dato ora
    orario tempo tiempo temps czas epoch unix ts utc stamp day dia y{2,4}m+d+\w* дата время
""")
# Narrower than TIME, since a column of numbers so named is left out: "Runtime" and "Data" are readings.
OTHER_TIME = Words(r"""
    date (date\s?)?time(\s?(stamp|ms|utc))? (unix|epoch)(\s?time\w*)? elapsed(\s?time)? seconds
    year month week(day)? day hour minute doy day\sof\syear
    jahr monat stunde jaar maand uur annee mois heure ano anno mes mese hora minuto minuut
""")
SPAN_START = Words(r"(\w+\s)?(start|beginn?|from|von|van|inicio|debut)(\s?(date|time|datum|zeit))*")
SPAN_END = Words(r"(\w+\s)?(ende?|to|until|bis|tot|fin|fim)(\s?(date|time|datum|zeit))*")
YEAR = Words("year yr yyyy yy ano anno annee jahr jaar")
MONTH = Words("month mon mo mm mes mese mois monat maand")
DAY = Words("day dd dy dia giorno jour tag dag")
DAY_OF_YEAR = Words(r"doy jday julian(\s?day)? day\sof\syear")
HOUR = Words(r"hours? hr hh(24)? hora ora heure stunde std uur godzina hodina hour\s?(ending|beginning)")
MINUTE = Words(r"minut\w* min mn mi mm minuut")
SECOND = Words("seconds? sec ss segundo sekunde")
CLOCK = Words("time hhmm hhmmss hrmn uhrzeit zeit tijd")
MILLISECOND = Words("ms msec millis(econds?)? millitm")
COUNTER = Words(r"""
    \# no? n[or°] num(ber)? row line rec(ord)?(\s?(no|number|id))? index idx (entry\s)?id seq scan sample
    unnamed.*
""")
IDENTIFIER = Words(r"""
    (\w+\s)?id no nr number serial(\s(no|number))? sn stn station site code ean logger device meter
    channel tag
""")
POSITION = Words("lat(itude)? lon(gitude)? lng easting northing")
QUALITY = Words(
    r"(\w+\s)?quality\s?(code|flag|detail) (opc)?quality qc(\s?flag)? qcode validity grade(\s?code)?"
)
TAG = Words(r"""
    tag\w* sensor\w* \w*name nome nombre nom naam variable var parameter param\w+ point signal series channel
    kanal canal register meter contador compteur zahler messstelle station stn site location device id item
    metric measurement field zone dma asset capteur
""")
PROVENANCE = Words("operator user(name)? file(name)? author")
STATUS = Words(
    r"\w*status state estado quality qualit\w+ flags? cd comments? notes? remarks? units? events? alarms?"
)
STATUS_VALUE = Words(
    r"ok good bad valid\w* invalid suspect uncertain questionable estimated error alarm normal [a-z]"
)
VALUE = Words("values? valor valore valeur (mess)?wert waarde reading")
LIMITS = Words(r"limits? limites? limiti grenzen grenzwerte range")
LOWER_LIMIT = Words(r"(lower|low|min(imum)?)\.?\slimits?")
UPPER_LIMIT = Words(r"(upper|high|max(imum)?)\.?\slimits?")
UNIT_LABEL = Words("units? unidades? unidad unites? einheit(en)? eenheid unita")
TOTAL = r"(sub)?tota+l\w*|sum(a|me)?|som+[ae]?|gesamt|mean|average|avg|mittel\w*|min(imum)?|max(imum)?"

_MONTH_NAMES = (
    "jan ene gen sty", "feb fev lut", "mar mrz mrt maa", "apr abr avr kwi", "may mai mag mei maj",
    "jun juin giu cze", "jul juil lug lip", "aug ago aou sie", "sep set wrz", "oct out okt ott paz",
    "nov lis", "dec dez dic des gru",
)  # fmt: skip


def month_number(word: str) -> int | None:
    word = plain(word)
    return next(
        (n for n, starts in enumerate(_MONTH_NAMES, 1) if word.startswith(tuple(starts.split()))), None
    )


_UNIT = re.compile(
    r"""[(\[].*[)\]] | .*[%°].* | [\w.]{1,5}\s?/\s?\w{1,4} | \d+[sdn] | (?:deg|grad)\w*\s?\w? | -+
    | [kmch]?(?:m|m3|l|pa|bar|v|a|w|wh|hz) | psi\w? | ft | mca | mh2o | cfs | gpm | mgd | lps
    | [nf][tn]u | pp[mbt] | volts? | meters? | metres? | celsius
    | smp | avg | tot | float\d* | double | real""",
    re.VERBOSE,
)


def is_format_code(text: str) -> bool:
    return bool(re.fullmatch(r"\d+[sdn]|float\d*|double|real", text))


def is_unit(text: str) -> bool:
    """Also true of the format and aggregation codes that appear under a header."""
    return bool(_UNIT.fullmatch(plain(text).strip()))


NO_READING = frozenset({
    "nan", "na", "n/a", "n.a.", "#n/a", "#nv", "#n/d", "null", "none", "nil", "bad", "?", "missing",
    "no data", "unknown", "unavailable", "bad input", "i/o timeout", "comm fail", "error", "err", "#value!",
    "#div/0!", "#ref!", "#num!", "inf", "-inf", "+inf", "-", "--", "---", "----",
})  # fmt: skip
STATES = {
    **dict.fromkeys(("on", "true", "open", "opened", "running", "run", "yes", "ein", "ligado", "wahr"), 1.0),
    **dict.fromkeys(("off", "false", "closed", "stopped", "stop", "no", "aus", "desligado", "falsch"), 0.0),
}
