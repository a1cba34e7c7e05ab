"""A scenario's files, held as text so that they can be changed and saved with their comments."""

import tomllib
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

import tomlkit

from metrotakt.common.errors import InputError
from metrotakt.formats.text.csv_editing import Sheet
from metrotakt.formats.text.files import MEGABYTE, named_file, read_text
from metrotakt.formats.text.folders import write_folder

from .bundled import SCENARIO_FILE, find_scenario, shipped_scenarios
from .loader import file_and_its_bases


class CsvTable(NamedTuple):
    """One of a scenario's CSV files: where the TOML file names it, and its required columns."""

    toml_table: str
    key: str
    header: str

    def file_name_in(self, content: Mapping[str, Any]) -> Any:
        """The file name that a parsed TOML file gives to this table, or None."""
        return content.get(self.toml_table, {}).get(self.key)


TABLES = {
    "circuits": CsvTable("track", "circuits", "track,circuit,length_m"),
    "drawing": CsvTable("track", "drawing", "kind,name,points"),
    "traffic": CsvTable("traffic", "trains", "train,station"),
    "trips": CsvTable("timetable", "trips", "trip,did,departs"),
    "timings": CsvTable("timetable", "timings", "timing,station"),
}
"""A scenario's CSV tables by role. The role is also the usual name of the table's file."""

_MAX_BYTES = 50 * MEGABYTE


@dataclass(frozen=True)
class Texts:
    """The text of each of a scenario's files, at one moment."""

    toml: str
    tables: Mapping[str, str]
    """The text of each CSV table, by role."""
    bases: tuple[str, ...] = ()
    """The TOML text of the scenarios that it extends, the nearest first."""

    @classmethod
    def read(cls, source: str | Path) -> "Texts":
        files = file_and_its_bases(find_scenario(source))
        tables = {}
        for role, (toml_table, key, _) in TABLES.items():
            owner = next((file for file in files if toml_table in file.content), None)
            if owner is None:
                continue
            settings = owner.content[toml_table]
            if isinstance(settings, dict) and key in settings:
                path = named_file(owner.path.parent, str(settings[key]))
                tables[role] = read_text(path, _MAX_BYTES)
        return cls(files[0].text, tables, tuple(file.text for file in files[1:]))

    @cached_property
    def content(self) -> dict[str, Any]:
        """The parsed TOML, together with the top-level values that it inherits."""
        content: dict[str, Any] = {}
        for text in (*reversed(self.bases), self.toml):
            content |= tomllib.loads(text)
        return content

    def sheet(self, role: str) -> Sheet:
        """A newly parsed copy of a CSV table. It is empty if the scenario has no such table."""
        header = TABLES[role].header
        return Sheet(self.tables.get(role, header), f"{role}.csv", header.split(","))

    def standalone(self) -> "Texts":
        """The same scenario with all that it inherits written into it, so it extends nothing."""
        if not self.bases:
            return self
        draft = Draft(self)
        for key in self.content:
            draft.editable(key)
        del draft.document["extends"]
        return replace(draft.texts(), bases=())

    def save(self, file: Path, before: "Texts | None" = None, *, force: bool = False) -> "Texts":
        """Writes the scenario to `file`, with its tables beside it, and returns what was saved.

        `before` is what was last read from this file or saved to it. If it is given, only the
        files that differ from it are written.
        """
        # A base that is not bundled could not be found from another folder.
        is_portable = self.content.get("extends") in (None, *shipped_scenarios())
        draft = Draft(self if before or is_portable else self.standalone())
        files = _tables_to_write(draft, file.parent, before)
        texts = draft.texts()
        if before is None or texts.toml != before.toml:
            files[file.name] = texts.toml
        if before and Texts.read(file) != before and not force:
            raise InputError.at(file, "the scenario has been changed by another program")
        write_folder(file.parent, files, force=force or before is not None)
        return texts

    def save_in(self, folder: Path, *, force: bool = False) -> "Texts":
        return self.save(folder / SCENARIO_FILE, force=force)


class Draft:
    """A change in the making to a scenario's texts.

    Only the files that the change touches are parsed and written again.
    """

    def __init__(self, before: Texts) -> None:
        self.before = before
        self._sheets: dict[str, Sheet] = {}

    @cached_property
    def document(self) -> Any:
        """The TOML file as a tomlkit document, which keeps its comments and spacing."""
        return tomlkit.parse(self.before.toml)

    def editable(self, key: str, empty: Any = None) -> Any:
        """A top-level TOML value, to be changed in place.

        An inherited value is first copied into this scenario's file. A missing one starts as
        `empty`, or as an empty table.
        """
        if key not in self.document:
            self.document[key] = self._starting_value(key, empty)
        return self.document[key]

    def _starting_value(self, key: str, empty: Any) -> Any:
        for base in map(tomlkit.parse, self.before.bases):
            if key in base:
                return base[key]
        return tomlkit.table() if empty is None else empty

    def sheet(self, role: str) -> Sheet:
        """A CSV table, to be changed in place. It is added to the scenario if it is missing."""
        if role not in self._sheets:
            self._sheets[role] = self.before.sheet(role)
            table = TABLES[role]
            self.editable(table.toml_table).setdefault(table.key, f"{role}.csv")
        return self._sheets[role]

    def texts(self) -> Texts:
        """The scenario's texts with the changes made so far."""
        is_parsed = "document" in vars(self)  # That is where cached_property keeps its value.
        toml = tomlkit.dumps(self.document) if is_parsed else self.before.toml
        changed_tables = {role: sheet.text for role, sheet in self._sheets.items()}
        return replace(self.before, toml=toml, tables={**self.before.tables, **changed_tables})


def _tables_to_write(draft: Draft, folder: Path, saved: Texts | None) -> dict[str, str]:
    """The text of each CSV table that differs from what is `saved`, by file name.

    A table gets a new name in the draft if it would overwrite another file or leave the folder.
    """
    content = tomllib.loads(draft.before.toml)
    saved_content = tomllib.loads(saved.toml) if saved else {}
    files: dict[str, str] = {}
    for role, text in draft.before.tables.items():
        table = TABLES[role]
        name = table.file_name_in(content)
        keeps_name = name == table.file_name_in(saved_content)
        if name is None or (saved and keeps_name and text == saved.tables.get(role)):
            continue
        would_overwrite = saved and not keeps_name and (folder / name).exists()
        is_in_another_folder = Path(name.replace("\\", "/")).name != name
        if would_overwrite or name in files or is_in_another_folder:
            name = _free_file_name(role, folder, files)
            draft.document[table.toml_table][table.key] = name
        files[name] = text
    return files


def _free_file_name(role: str, folder: Path, taken: Container[str]) -> str:
    names = chain([f"{role}.csv"], (f"{role}-{number}.csv" for number in count(2)))
    return next(name for name in names if name not in taken and not (folder / name).exists())


def inline(**values: Any) -> Any:
    """A TOML inline table of the values that are not None. Pass the key `from` as `from_`."""
    table = tomlkit.inline_table()
    table.update({key.rstrip("_"): value for key, value in values.items() if value is not None})
    return table
