"""TOML files whose errors can be traced back to a line."""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from metrotakt.common.errors import InputError, Problem, Setting

from .files import MEGABYTE, read_text

MAX_TOML_BYTES = 20 * MEGABYTE

_KEY = r"""(?:[\w\-]+|"[^"]*"|'[^']*')"""
_DOTTED = rf"{_KEY}(?:\s*\.\s*{_KEY})*"
_HEADER = re.compile(rf"\s*(?P<brackets>\[\[?)\s*(?P<keys>{_DOTTED})\s*\]\]?\s*(?:#.*)?")
_ASSIGNMENT = re.compile(rf"\s*(?P<keys>{_DOTTED})\s*=")


@dataclass(frozen=True, slots=True)
class TomlFile:
    """A parsed TOML file, with the text in which the line of a setting can be looked up."""

    path: Path
    text: str
    content: dict[str, Any]

    @classmethod
    def read(cls, path: Path) -> "TomlFile":
        text = read_text(path, MAX_TOML_BYTES)
        try:
            return cls(path, text, tomllib.loads(text))
        except RecursionError:
            raise InputError.at(path, "its brackets are nested too deeply") from None
        except ValueError as error:
            cause, _, place = str(error).partition(" (at ")
            if re.search("[\u201c\u201d]", text):
                cause += '; TOML needs straight quotes ("), not curly ones'
            if "\u00a0" in text:
                cause += "; TOML needs plain spaces, not no-break ones"
            raise InputError.at(path, f"not valid TOML: {cause}", place.rstrip(")")) from None

    def problem(self, setting: Setting, cause: str) -> Problem:
        """A problem with a setting, placed by its line and its name."""
        place = []
        if line := self._line_of(setting):
            place.append(f"line {line}")
        if name := setting_name(setting):
            place.append(name)
        return Problem(str(self.path), ", ".join(place), cause)

    def _line_of(self, setting: Setting) -> int:
        """The line of the setting, or of the nearest table that holds it; 0 if there is none."""
        best_depth, best_line = 0, 0
        for number, keys in self._keys_by_line():
            depth = min(len(keys), len(setting))
            if depth > best_depth and keys[:depth] == setting[:depth]:
                best_depth, best_line = depth, number
        return best_line

    def _keys_by_line(self) -> Iterator[tuple[int, Setting]]:
        """The number and the setting of each line that starts a table, a key or an array's item."""
        table: Setting = ()
        key: Setting = ()
        counts: Counter[Setting] = Counter()
        for number, line in enumerate(self.text.split("\n"), start=1):
            if header := _HEADER.fullmatch(line):
                table = _split(header["keys"])
                if header["brackets"] == "[[":
                    counts[table] += 1
                    table = (*table, counts[table] - 1)
                yield number, table
            elif assignment := _ASSIGNMENT.match(line):
                key = (*table, *_split(assignment["keys"]))
                yield number, key
            elif line.lstrip().startswith(("{", "[")):
                counts[key] += 1
                yield number, (*key, counts[key] - 1)


def setting_name(setting: Setting) -> str:
    """A setting as messages name it, such as `services[1].lines`. Items count from 1."""
    parts = (f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in setting)
    return "".join(parts).lstrip(".")


def _split(dotted: str) -> Setting:
    return tuple(key.strip("\"'") for key in re.findall(_KEY, dotted))
