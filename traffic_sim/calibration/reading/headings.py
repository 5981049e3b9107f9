"""What the heading of a column says: which quantity it holds, and in which unit."""

from __future__ import annotations

import functools
import re
import unicodedata
from dataclasses import dataclass

QUANTITIES = ("flow", "density", "speed")
KILOMETRES_IN_A_MILE = 1.609344


@dataclass(frozen=True)
class Unit:
    """`factor` turns a value into veh/h, veh/km or km/h. Flow belongs to neither `system`."""

    name: str
    factor: float
    system: str | None = None


PER_HOUR = Unit("veh/h", 1.0)
SYSTEMS = {
    "metric": {"density": Unit("veh/km", 1.0, "metric"), "speed": Unit("km/h", 1.0, "metric")},
    "imperial": {
        "density": Unit("veh/mile", 1 / KILOMETRES_IN_A_MILE, "imperial"),
        "speed": Unit("mph", KILOMETRES_IN_A_MILE, "imperial"),
    },
}

_NAMES = {
    "flow": "flows?|flowrate|volumes?|vol|counts?|flux|intensity|debit|fluss|flujo|verkehrsstarke",
    "density": "density|dens|concentration|densite|densidad|dichte|verkehrsdichte",
    "speed": "speeds?|spd|velocity|vitesse|velocidad|geschwindigkeit",
}
_SYMBOLS = {"q": "flow", "k": "density", "rho": "density", "ρ": "density", "v": "speed"}
_FILLER = r"avg|average|mean|total|traffic|rate|veh|vehs|vehicles?|cars?|pcu?|kfz|fz|per|in|of|h"
_SOMETHING_ELSE = (
    r"limit|std|stdev|sd|dev|deviation|var|variance|err|error|quality|flag|status|valid|max|min"
    r"|free|freeflow|posted|wind|percent|pct|percentile|sample|samples|id|lanes"
)
_PER_LANE = r"per lane|(?<!^)ln|(?<= )lane(?! \d)|pl"

# Headings are matched as lower-case words, in which a slash has become "per".
_UNITS = {
    "density": (
        (r"(per )?(km|kilomet\w+)( 1)?|vpkm?", SYSTEMS["metric"]["density"]),
        (r"(per )?(mi|miles?)( 1)?|vpmi?", SYSTEMS["imperial"]["density"]),
        (r"per (m|met(re|er))|veh m", Unit("veh/m", 1000.0, "metric")),
    ),
    "speed": (
        (r"(km|kilomet\w+) (per )?(h|hr|hour)|kmh|kph|kmph|kmhr", SYSTEMS["metric"]["speed"]),
        (r"(mi|miles?) (per )?(h|hr|hour)|mph", SYSTEMS["imperial"]["speed"]),
        (r"(m|met(re|er)s) (per )?(s|sec|second)|mps|ms", Unit("m/s", 3.6, "metric")),
        (r"(ft|feet) (per )?(s|sec|second)|fps", Unit("ft/s", 1.09728, "imperial")),
    ),
}
_SECONDS = {"s|secs?|seconds?": 1, "m|mins?|minutes?": 60, "h|hrs?|hours?": 3600, "d|days?": 86400}


@dataclass(frozen=True)
class Heading:
    """`plain` is false where the choice needs a mention: "truck flow", or one of several."""

    text: str
    quantity: str
    unit: Unit | None = None
    per_lane: bool = False
    counted: bool = False
    plain: bool = True


def words_of(text: str) -> str:
    """The lower-case words of a heading, without accents: "AvgSpeed_km/h" is avg speed km per h."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]|[A-Z]{2})", " ", text[:200]).replace("/", " per ")
    text = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    text = re.sub(r"\b(vph|vpm|vpkm?)(pl|l)\b", r"\1 pl", text.lower().replace("_", " "))
    return re.sub(r"\b1 per\b", "per", " ".join(re.findall(r"[^\W\d]+|\d+", text)))


def _cut(pattern: str, words: str) -> tuple[re.Match[str] | None, str]:
    pattern = rf"\b(?:{pattern})\b"
    return re.search(pattern, words), " ".join(re.sub(pattern, " ", words).split())


def counts_per(seconds: float) -> Unit:
    """The unit of cars counted in intervals of this length."""
    return PER_HOUR if seconds == 3600 else Unit(f"cars in {seconds:g} s", 3600 / seconds)


def interval_seconds(text: str) -> float | None:
    """The seconds in "300", "5min" or "0.5 h", and None for anything else."""
    found = re.fullmatch(r"(\d{1,9}(?:\.\d+)?) *([a-z]*)", text.strip().lower())
    for names, seconds in _SECONDS.items():
        if found and re.fullmatch(names, found[2] or "s"):
            return float(found[1]) * seconds or None
    return None


def _flow_unit(words: str) -> tuple[Unit | None, str]:
    units = []
    # A rate ("5-minute flow in veh/h") says more than an interval does.
    for names, seconds in _SECONDS.items():
        hourly = "|vph|vehh|hourly|h$|hr$|h 1$" if seconds == 3600 else ""
        found, rest = _cut(rf"(?<!\d )(?:(?:per|veh) (?:{names}){hourly})", words)
        if found:
            units.append(counts_per(seconds))
            words = rest
    for names, seconds in _SECONDS.items():
        found, words = _cut(rf"([1-9]\d{{0,5}}) (?:{names})", words)
        if found:
            units.append(counts_per(int(found[1]) * seconds))
    return (units[0] if units else None), words


@functools.lru_cache(maxsize=4096)
def read_heading(text: str, quantity: str | None = None) -> Heading | None:
    """The heading, or None if it names no quantity. With `quantity`, only its unit is read."""
    words = words_of(text)
    told = quantity is not None
    counted = _cut("counts?", words)[0] is not None
    named = [name for name, pattern in _NAMES.items() if _cut(pattern, words)[0]]
    symbol = words.partition(" ")[0]
    if quantity is None and len(named) > 1:
        return None
    by_unit = {"mph": "speed", "kph": "speed", "kmh": "speed", "vph": "flow"}.get(symbol)
    quantity = quantity or (named[0] if named else _SYMBOLS.get(symbol) or by_unit)
    if quantity is None:
        return None
    per_lane, words = _cut(_PER_LANE, words)
    unit = None
    if quantity == "flow":
        unit, words = _flow_unit(words)
    for pattern, known in _UNITS.get(quantity, ()):
        found, rest = _cut(pattern, words)
        if found and unit is None:
            unit, words = known, rest
    others = _cut(f"{_NAMES[quantity]}|{_FILLER}|{'|'.join(_SYMBOLS)}", words)[1]
    if not told and (_cut(_SOMETHING_ELSE, others)[0] or (others and not named)):
        return None
    return Heading(text, quantity, unit, per_lane is not None, counted, plain=not others)
