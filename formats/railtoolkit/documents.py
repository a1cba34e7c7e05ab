"""What both kinds of railtoolkit file share: their version, their keys and their named entries."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator

from metrotakt.common.errors import InputError, unknown
from metrotakt.formats.scenario.schema.errors import cause_of
from metrotakt.formats.text.files import warn_at
from metrotakt.formats.text.toml_files import setting_name
from metrotakt.formats.text.yaml_files import read_yaml

VERSIONS = ("2022.05", "2024.07")
_MISSPELT_FROM = 0.75
"""How like a known key another one must be, from 0 to 1, to be taken for a misspelling of it."""
_MOST_KEYS_NAMED = 10


class Table(BaseModel):
    """A mapping in a railtoolkit file.

    The schemas allow keys of one's own, so only those that look like mistakes are refused. The
    others are added to the dictionary that is given as the context of the validation.
    """

    model_config = ConfigDict(allow_inf_nan=False)
    unused_keys: ClassVar[tuple[str, ...]] = ()
    """The keys that the schemas name, but that have no bearing on a run."""

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, content: Any, info: ValidationInfo) -> Any:
        for key in cls.unknown_keys(content):
            if meant := get_close_matches(key[:100].lower(), cls.keys(), 1, _MISSPELT_FROM):
                raise ValueError(unknown("key", key, meant))
            if content[key] == "":
                raise ValueError(f"the key {key!r:.60} has no value; is a comma or colon astray?")
            if info.context is not None:
                info.context[key] = None
        return content

    @classmethod
    def keys(cls) -> list[str]:
        return [*cls.model_fields, *cls.unused_keys]

    @classmethod
    def unknown_keys(cls, content: Any) -> Iterator[str]:
        """The keys that no schema names, except those that `x-` marks as the author's own."""
        known = cls.keys()
        for key in content if isinstance(content, dict) else ():
            if key not in known and not key.startswith("x-"):
                yield key


class Document(Table):
    """A whole file."""

    unused_keys = ("schema", "schema_version")


class Named(Table):
    """An entry that has an ID, and perhaps a name."""

    unused_keys: ClassVar[tuple[str, ...]] = ("UUID", "description")
    id: str
    name: str = ""

    @property
    def title(self) -> str:
        return self.name or self.id


Model = TypeVar("Model", bound=Document)
Entry = TypeVar("Entry", bound=Named)


def read_document(path: Path, model: type[Model], kind: str) -> Model:
    """Reads a file of one kind, `rolling-stock` or `running-path`, and warns of unknown keys."""
    content = read_yaml(path)
    if not isinstance(content, dict):
        raise InputError.at(path, f"this is not a railtoolkit {kind} file: it has no keys")
    _check_schema(content, path, kind)
    passed_over: dict[str, None] = {}
    try:
        return model.model_validate(content, context=passed_over)
    except ValidationError as error:
        found = error.errors()[0]
        raise InputError.at(path, cause_of(found), setting_name(found["loc"])) from None
    finally:
        if passed_over:
            keys = ", ".join(f"{key!r:.60}" for key in list(passed_over)[:_MOST_KEYS_NAMED])
            warn_at(path, f"the schema has no such key in that place, so {keys} had no effect")


def _check_schema(content: dict[str, Any], path: Path, kind: str) -> None:
    other_kind = "running-path" if kind == "rolling-stock" else "rolling-stock"
    if other_kind in str(content.get("schema")):
        raise InputError.at(path, f"this is a {other_kind} file, not a {kind} file", "schema")
    version = content.get("schema_version", VERSIONS[0])
    if version not in VERSIONS:
        cause = (
            f"Metrotakt knows versions {' and '.join(VERSIONS)}, and reads {version!r:.20} alike"
        )
        warn_at(path, cause, "schema_version")


def by_id(entries: Sequence[Entry], path: Path, key: str) -> dict[str, Entry]:
    """The entries of the list under `key`. No two may have the same ID."""
    found: dict[str, Entry] = {}
    for number, entry in enumerate(entries, start=1):
        if entry.id in found:
            cause = f"an earlier entry has the id {entry.id!r} too"
            raise InputError.at(path, cause, f"{key}[{number}].id")
        found[entry.id] = entry
    return found


def chosen(entries: Sequence[Named], wanted_id: str | None, path: Path, kind: str) -> int:
    """The index of the `train` or `path` that is asked for, or else of the first."""
    ids = [entry.id for entry in entries]
    if wanted_id is None:
        if len(ids) > 1:
            cause = f"the first of {len(ids)} is used, {ids[0]}; choose another with --{kind}-id"
            warn_at(path, cause, f"{kind}s")
        return 0
    if wanted_id not in by_id(entries, path, f"{kind}s"):
        raise InputError.at(path, unknown(kind, wanted_id, ids), f"{kind}s")
    return ids.index(wanted_id)
