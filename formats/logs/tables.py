"""Reading all the files of a log, of whichever kinds, into one table of text."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from metrotakt.common.errors import InputError

from .cells import Cells, Part, warn
from .columns import without_other_rows
from .csv_files import read_csv
from .headings import TIME_ROLES, NotALog
from .limits import Size
from .parquet_files import read_parquet
from .sources import Source, find_sources, reading
from .workbooks import read_workbook

_MOST_FILES_NAMED = 10


def read_cells(paths: Iterable[Path], chosen: Mapping[str, str]) -> Cells:
    """The cells of the logs at these paths. Other files in a folder or archive are passed over."""
    paths = list(paths)
    size = Size()
    parts: list[Part] = []
    failures: list[InputError] = []
    for source in find_sources(paths):
        try:
            parts += map(without_other_rows, _read(source, chosen, size))
        except NotALog as error:
            if source.was_named:
                raise
            failures.append(error)
    if not parts and not failures:
        raise InputError.at(", ".join(map(str, paths)), "there is no log here")
    if not parts:
        raise InputError(*(failure.problems[0] for failure in failures[:_MOST_FILES_NAMED]))
    empty = [part for part in parts if not len(part.table)]
    failures += (InputError.at(part.file, "there are no rows under the header") for part in empty)
    if len(empty) == len(parts):
        raise failures[-1]
    for failure in failures[:_MOST_FILES_NAMED]:
        file, _, cause = failure.problems[0]
        warn(f"{file}: it was passed over, as {cause.partition('; name')[0]}")
    if len(failures) > _MOST_FILES_NAMED:
        warn(f"{len(failures) - _MOST_FILES_NAMED:,} more files were passed over")
    parts = [part for part in parts if len(part.table)]
    _require_same_roles(parts)
    return Cells.of(parts)


def _read(source: Source, chosen: Mapping[str, str], size: Size) -> list[Part]:
    with reading(source.name):
        if source.kind == "workbook":
            return read_workbook(source, chosen, size)
        read = read_parquet if source.kind == "parquet" else read_csv
        return [read(source, chosen, size)]


def _require_same_roles(parts: Sequence[Part]) -> None:
    """Refuses a file that lacks a kind of time, as its trains would all seem to be cancelled."""
    for role in (*TIME_ROLES, "date"):
        having = [part for part in parts if role in part.headings]
        lacking = [part for part in parts if role not in part.headings]
        if having and lacking:
            cause = f"it has no column like {having[0].headings[role]} in {having[0].file}"
            advice = f"score them apart, or pass over the column with --column {role}="
            raise InputError.at(lacking[0].file, f"{cause}; {advice}")
