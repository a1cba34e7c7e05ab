"""Telling a station's name from the words that give a stop's direction or platform."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

_DIRECTION = (
    r"(?:north|south|east|west|in|out|city)[ -]?bound|[nsew]/?b|north|south|east|west"
    r"|uptown|downtown|up|down|arrivals?|departures?"
)
_PLATFORM = (
    r"platform|plat|track|stop|stand|bay|gleis|gl|steig|bstg|voie|quai|binario|v[ií]a|and[eé]n"
    r"|spoor|perron|peron|spor|spår"
)
_TOWARDS = r"to|towards?|direction|dir|richtung|ri|richting|direzione|direcci[oó]n|sentido|vers|mot"
_SEPARATORS = " ,:/_([\uff08\u2013\u2014-"
_GAP = r"[\s,:/_\u2013\u2014-]+"
_QUALIFIERS = re.compile(
    "|".join(
        (
            r"\s*[(\[\uff08][^()\[\]]*[)\]\uff09]$",  # Alder (EB)
            rf"{_GAP}(?:{_DIRECTION})(?:\s+(?:{_PLATFORM}))?$",  # Alder - Eastbound
            rf"{_GAP}(?:{_PLATFORM})\.?\s*#?(?:\d\d?[a-z]?|\b[a-z])$",  # Alder Platform 2
            rf"{_GAP}(?:{_TOWARDS})\.?\s.*$",  # Alder towards Elm
            r"\s*(?:->|\u2192|>).*$",  # Alder > Elm
            rf"^(?:(?:north|south|east|west|in|out)bound|[nsew]b){_GAP}",  # EB Alder
        )
    ),
    re.IGNORECASE,
)
_ENDS_IN_A_JOINING_WORD = re.compile(r"(?:[&@+]|\b(?:and|at))$", re.IGNORECASE)
"""What follows such a word is the other street of a corner, as in `21st & Lovejoy`."""
_LEAST_STATIONS = 2


def shared_start(names: Sequence[str]) -> str:
    """The characters with which all the names start."""
    shared = ""
    for characters in zip(*names, strict=False):
        if len(set(characters)) > 1:
            break
        shared += characters[0]
    return shared


def station_name(stop_name: str) -> str:
    """A stop's name without the usual words for a direction or a platform."""
    name = stop_name
    while (shorter := _QUALIFIERS.sub("", name, count=1).strip()) and shorter != name:
        name = shorter
    return name


def stems_by_endings(pairs: Iterable[tuple[str, str]]) -> dict[tuple[str, str], str]:
    """Finds a feed's own words for the directions, in the names of stops that face each other.

    Those are two endings in which the pairs of several stations differ, in whatever language.
    Returns the shared part of each such pair of names.
    """
    by_endings: dict[frozenset[str], dict[tuple[str, str], str]] = defaultdict(dict)
    for first, second in pairs:
        stem = _stem(first, second)
        if len(stem) > 1 and not _ENDS_IN_A_JOINING_WORD.search(stem):
            endings = frozenset(name[len(stem) :].strip(_SEPARATORS) for name in (first, second))
            by_endings[endings][first, second] = stem
    return {
        names: stem
        for stems in by_endings.values()
        if len(set(stems.values())) >= _LEAST_STATIONS
        for names, stem in stems.items()
    }


def _stem(first: str, second: str) -> str:
    """The whole words with which both names start, or the characters if they are one word."""
    shared = shared_start([first, second])
    rests = (name[len(shared) : len(shared) + 1] for name in (first, second))
    ends_in_mid_word = any(rest not in _SEPARATORS for rest in rests)
    last_separator = max(map(shared.rfind, _SEPARATORS))
    if ends_in_mid_word and last_separator > 0:
        shared = shared[:last_separator]
    return shared.rstrip(_SEPARATORS)
