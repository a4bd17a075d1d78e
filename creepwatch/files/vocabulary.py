"""The quantities that commands ask for, and what English and German files call them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from creepwatch.files import units

_NEVER = "(?!)"
_DERIVED = r"rate\b|geschw|speed|veloc|\b(raw|roh|quality|status|std|error|limit|set ?point|target)\b|soll"
_AT_FAILURE = r"rupture|failure|fracture|break|bruch|versagen"
_DEFORMATION = r"extens|elongation|deformation|verformung|verlangerung|creep|kriech|stauchung|compression"


@lru_cache(maxsize=4096)
def plain_words(name: str) -> str:
    """A name in lower case, without accents, and with spaces between its words and numbers."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[^\W\d])(?=\d)", " ", name)
    letters = (each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    return re.sub(r"[\W_]+", " ", "".join(letters).casefold()).strip()


@dataclass(frozen=True)
class Quantity:
    """The patterns are searched for in a column's `plain_words`."""

    name: str  # also the first word of its options
    dimension: units.Dimension
    example_units: str
    words: str  # names that mean it
    vague_words: str = _NEVER  # names that mean it if the unit fits
    other_words: str = _NEVER  # names that rule it out
    telling_units: str = _NEVER  # units that mean it, whatever the name

    def is_named(self, name: str, *, vaguely: bool = False) -> bool:
        pattern = f"{self.words}|{self.vague_words}" if vaguely else self.words
        return bool(re.search(pattern, plain_words(name))) and not self.is_ruled_out(name)

    def is_ruled_out(self, name: str) -> bool:
        return bool(re.search(self.other_words, plain_words(name)))


TIME = Quantity(
    "time",
    units.duration,
    "s, min, h or d",
    words=r"time|zeit|elapsed|duration|dauer|^(seconds|minutes|hours|days|sekunden|minuten|stunden|tage)$",
    vague_words=r"^t$|^x value$|\bdate\b|datum",
    other_words=r"\b(delta|interval|log|ln|sqrt)\b",
    telling_units=".",
)
STRAIN = Quantity(
    "strain",
    units.ratio,
    "ratio, %, ‰ or µm/m",
    words=r"strain|dehnung|\b(eps|epsilon|ε)\b|^[dδ]l l ?[o0]$",
    vague_words=rf"{_DEFORMATION}|\b(e|gamma|γ|dms|sg|gauge|gage)\b",
    other_words=rf"{_DERIVED}|transvers|lateral|quer|radial|hoop|humid|feucht",
    telling_units=r"^(um/m|mm/m|mm/mm|m/m|in/in|u[eε]|ustr.*|(micro-?)?strains?|‰)$",
)
DISPLACEMENT = Quantity(
    "displacement",
    units.length,
    "mm or µm",
    words=rf"displ|\bdisp\b|slip|schlupf|weg(\b|auf)|verschiebung|lvdt|deflection|{_DEFORMATION}",
    vague_words=r"strain|dehnung|stroke|travel|\bhub\b|\bdial\b|messuhr",
    other_words=rf"{_DERIVED}|diameter|durchmesser|width|breite|thick|dicke|ga(u)?ge length|messlange",
    telling_units=r"^(mm|um)$",
)
FORCE = Quantity(
    "force",
    units.force,
    "N or kN",
    words=r"force|\bload\b|kraft|\blast\b|belastung",
    vague_words=r"^[fp]$",
    other_words=_DERIVED,
    telling_units=r"^k?n$",
)
STRESS = Quantity(
    "stress",
    units.pressure,
    "MPa or psi",
    words=r"stress|spannung|\b(sigma|σ|tau|τ)\b",
    vague_words=r"force|kraft|\bload\b|\blast\b",
    other_words=rf"{_DERIVED}|pressure|druck\b|modul|strength|festigkeit|yield|max",
    telling_units=r"^(mpa|n/mm2)$",
)
TEMPERATURE = Quantity(
    "temperature",
    units.temperature,
    "degC or K",
    words=r"temperatur|temp\b",
    vague_words=r"^tc?( \d+)?$|thermo",
    other_words=rf"{_DERIVED}|anneal|treat|\bcur(e|ing)\b|\bage?ing\b|glass|\bdew\b|panel|junction",
    telling_units=r"^(°[cf]|deg[cf])$",
)
RATE = Quantity(
    "rate",
    lambda unit: units.strain_rate(unit) or units.speed(unit),
    "1/s or %/h",
    words=r"rate\b|geschwindigkeit|\b(mcr|scr)\b",
    other_words=r"\b(load|loading|sampl\w*|heating|error|log|ln)\b",
    telling_units=r"^(1|%)?/[a-z]+$|-1$",
)
LIFE = Quantity(
    "life",
    units.duration,
    "s or h",
    words=rf"\blife|lebensdauer|standzeit|^(t ?[fru]|ttf)$|^(?=.*({_AT_FAILURE})).*(time|zeit|dauer)",
    vague_words=_AT_FAILURE,
    other_words=r"\b(error|log|ln|predicted)\b",
)
FAILURE_STRAIN = Quantity(
    "strain at failure",
    units.ratio,
    "ratio or %",
    words=rf"^(?=.*({_AT_FAILURE})).*(strain|dehnung|elongation)|^(eps|ε) ?[fru]$",
    other_words=_DERIVED,
)
GAUGE_LENGTH = Quantity(
    "gauge length", units.length, "mm", words=r"ga(u)?ge ?length|messl(a|ae)nge|^l ?[0oe]$"
)

_IN_TITLES = (TIME, STRAIN, DISPLACEMENT, FORCE, STRESS, TEMPERATURE, RATE, LIFE, GAUGE_LENGTH)


def quantities_named(name: str) -> list[Quantity]:
    """All that a column of this name might hold."""
    if not any(map(str.isalpha, name)):
        return []
    return [quantity for quantity in _IN_TITLES if quantity.is_named(name, vaguely=True)]
