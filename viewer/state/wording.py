"""Commands in a controller's words."""

from collections.abc import Iterable

from metrotakt.railway.commands import Command
from metrotakt.railway.network.place_names import place_name
from metrotakt.railway.network.railway import Railway

MODE_NAMES = {
    "schedule": "Schedule Regulation",
    "headway": "Headway Regulation",
    "none": "No Regulation",
}

_SENTENCES = {
    "mode": "Change to {mode}",
    "strategy": "Hand over to {strategy}",
    "manual": "Put {subject} in manual mode",
    "automatic": "Put {subject} back under regulation",
    "limits": "Limit {station}",
    "close": "Close {circuit}",
    "open": "Open {circuit}",
    "delay": "Delay the next train on {circuit}",
    "cancel": "Cancel",
    "put-in": "Put in a spare from {siding}",
    "release": "Release {train}",
    "hold": "Hold {train}",
    "dwell": "Regulate {train}",
    "turn-back": "Turn back {train}",
    "other-track": "Send {train} over the other track",
    "take-over": "Have {train} take over",
    "take-off": "Take off {train}",
    "lay-up": "Lay up {train}",
    "skip": "Have {train} skip {stations}",
    "did": "Give {train}",
    "junction-order": "Give {train} the junction order {trains}",
}
_ENDINGS = {
    "trip": "trip {trip}",
    "did": "DID {did}",
    "station": "at {station}",
    "duration_s": "for {duration_s} s",
}
_SETTINGS = {
    "dwell_s": "dwell {dwell_s} s",
    "level": "level {level}",
    "coast_from": "coast from {coast_from}",
    "min_dwell_s": "least dwell {min_dwell_s} s",
    "max_dwell_s": "most dwell {max_dwell_s} s",
    "levels": "levels {levels}",
}


def listed(values: Iterable[object]) -> str:
    return ", ".join(map(str, values))


def command_in_words(railway: Railway, command: Command) -> str:
    """A command as a phrase, such as "Turn back T05 at Christianshavn"."""
    words = {key: _value_in_words(railway, key, value) for key, value in command.keys.items()}
    sentence = _SENTENCES[command.do]
    if "{subject}" in sentence:
        subjects = [words[key] for key in ("train", "station") if key in words]
        return sentence.format(subject=" and ".join(subjects))
    if command.trip and command.do in ("turn-back", "put-in"):
        sentence += " as"
    elif command.do == "put-in":
        sentence += " on"
    for key, ending in _ENDINGS.items():
        if key in words and f"{{{key}}}" not in sentence:
            sentence += f" {ending}"
    if settings := listed(setting for key, setting in _SETTINGS.items() if key in words):
        sentence += f": {settings}"
    return sentence.format_map(words)


def _value_in_words(railway: Railway, key: str, value: object) -> str:
    if isinstance(value, tuple):
        return listed(_value_in_words(railway, key, each) for each in value)
    if key in ("station", "stations"):
        return place_name(railway, str(value))
    if key == "mode":
        return MODE_NAMES[str(value)]
    return f"{value:g}" if isinstance(value, float) else str(value)


def length_in_words(duration_s: float) -> str:
    """A length of time, such as "75 s" or "12 min"."""
    return f"{duration_s:.0f} s" if duration_s < 120 else f"{duration_s / 60:.0f} min"
