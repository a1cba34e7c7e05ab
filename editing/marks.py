"""Taking the marks PUBLISHED and FITTED off the values of a scenario that have been changed."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from metrotakt.formats.scenario.editable import Texts

_MARK = re.compile(r"\b(PUBLISHED|FITTED|ASSUMED|CHANGED)\b")
_CLAIMS = {"PUBLISHED", "FITTED"}
"""The marks that say where a value came from, which is no longer true once it is changed."""
_CHANGED = "# CHANGED"
_EXCEPTION = "except what is marked CHANGED"
_CODE = re.compile(r"""(?:"(?:[^"\\]|\\.)*"|'[^']*'|[^#])*""")
"""A line of TOML up to its comment."""
_HEADER = re.compile(r"\[\[?[^\[\],]+\]\]?")


class _Line(NamedTuple):
    """A line of a TOML file that holds values."""

    number: int
    table: str
    code: str
    """Its values, without any spaces."""
    marked_by: int | None
    """The number of the line whose comment has the mark that applies to this one."""


def with_changes_marked(before: Texts, after: Texts) -> Texts:
    """`after`, in which nothing that differs from `before` is still called published or fitted."""
    known = {
        (line.table, line.code)
        for text in (before.toml, *before.bases)
        for line in _lines_of(text.split("\n"))
    }
    lines = after.toml.split("\n")
    for line in list(_lines_of(lines)):
        if line.marked_by is not None and (line.table, line.code) not in known:
            _mark(lines, line.number, line.marked_by)
    tables = dict(after.tables)
    if tables.get("circuits") != before.tables.get("circuits"):
        tables["circuits"] = _marked_circuits(before, after)
    return replace(after, toml="\n".join(lines), tables=tables)


def _split(line: str) -> tuple[str, str]:
    """A line's code and its comment."""
    code = _CODE.match(line)
    assert code is not None  # The pattern also matches an empty text.
    return code[0].rstrip(), line[code.end() :]


def _lines_of(lines: list[str]) -> Iterator[_Line]:
    """A mark applies to its own line, or else to the rest of its table or array.

    A mark just above a table's header applies to that table. Those at the top of the file only
    explain the marks.
    """
    table = ""
    general: int | None = None
    just_above: int | None = None
    is_in_long_text = False
    for number, line in enumerate(lines):
        has_long_quotes = (line.count('"""') + line.count("'''")) % 2 == 1
        if is_in_long_text or has_long_quotes:
            is_in_long_text = is_in_long_text != has_long_quotes
            continue
        code, comment = _split(line)
        own = number if _MARK.search(comment) else None
        if not code:
            if own is not None and table:
                general = own
            if own is not None or not comment:
                just_above = own
            continue
        if _HEADER.fullmatch(code):
            table = code
            general = just_above if own is None else own
        else:
            yield _Line(number, table, "".join(code.split()), general if own is None else own)
        just_above = None


def _mark(lines: list[str], number: int, marked_by: int) -> None:
    """Marks a line as changed, if the mark that applies to it claims where it came from."""
    _, marking = _split(lines[marked_by])
    if _CLAIMS.isdisjoint(_MARK.findall(marking)):
        return
    code, comment = _split(lines[number])
    if marked_by == number:
        lines[number] = f"{code}  {_CHANGED}"
        return
    lines[number] = f"{code}  {_CHANGED}{comment.replace('#', '.', 1)}"
    if _EXCEPTION not in marking:
        lines[marked_by] = f"{lines[marked_by].rstrip()} ({_EXCEPTION})"


def _marked_circuits(before: Texts, after: Texts) -> str:
    """A table of circuits may say in its column `source` where each row came from."""
    sheet = after.sheet("circuits")
    known = {tuple(row.cells) for row in before.sheet("circuits").lines}
    for row in sheet.lines:
        if row["source"].lower() in ("published", "inferred") and tuple(row.cells) not in known:
            row["source"] = "changed"
    return sheet.text
