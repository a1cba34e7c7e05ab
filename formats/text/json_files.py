"""Versioned JSON documents: summaries, manifests and files of parameters."""

import json
from collections import Counter
from collections.abc import Mapping
from math import isfinite
from pathlib import Path
from typing import Any

from metrotakt.common.errors import InputError, unknown

from .files import MEGABYTE, read_text, warn_at, write_text

MAX_DOCUMENT_BYTES = 20 * MEGABYTE
PARAMS_VERSION = 1
PARAMS_FILE = "params.json"
_PARAMS_KEYS = ("format_version", "strategies")


def json_text(document: Any) -> str:
    return json.dumps(_json_safe(document), indent=2, ensure_ascii=False, default=str) + "\n"


def _json_safe(value: Any) -> Any:
    """A copy in which infinity and not-a-number, which JSON lacks, have become text."""
    if isinstance(value, Mapping):
        return {key: _json_safe(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_safe(item) for item in value]
    return str(value) if isinstance(value, float) and not isfinite(value) else value


class _RepeatedKey(ValueError):
    """A JSON object has a key twice, so that one of its values would be lost."""


def parse_json(text: str | bytes) -> Any:
    """Like `json.loads`, but an object that has a key twice raises a `ValueError`."""
    return json.loads(text, object_pairs_hook=_as_object)


def _as_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        ((key, _),) = Counter(key for key, _ in pairs).most_common(1)
        raise _RepeatedKey(f"the key {key!r:.60} is given twice")
    return found


def read_document(
    path: Path, version: int, *, earlier: tuple[int, ...] = (), max_bytes: int = MAX_DOCUMENT_BYTES
) -> dict[str, Any]:
    """Reads a JSON object, whose `format_version` must be `version` or one of `earlier`."""
    try:
        document = parse_json(read_text(path, max_bytes))
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError.at(path, f"not valid JSON: {error.msg}", place) from None
    except _RepeatedKey as error:
        raise InputError.at(path, str(error)) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError.at(path, "not valid JSON: a number or a nesting is too large") from None
    found = document.get("format_version") if isinstance(document, dict) else None
    if found not in (version, *earlier):
        cause = f"this Metrotakt reads format version {version}, not {found!r:.20}"
        raise InputError.at(path, cause, "format_version")
    return dict(document)


def read_params(path: Path) -> dict[str, dict[str, Any]]:
    """Parameters by strategy, from a file or from the folder of a tuning run or tournament."""
    path = path / PARAMS_FILE if path.is_dir() else path
    document = read_document(path, PARAMS_VERSION)
    strategies = document.get("strategies")
    if others := [key[:60] for key in document if key not in _PARAMS_KEYS]:
        if strategies is None:
            raise InputError.at(path, unknown("key", others[0], ["strategies"]))
        warn_at(path, "this key has no effect; parameters belong under strategies", others[0])
    if not isinstance(strategies, dict) or not all(
        isinstance(params, dict) for params in strategies.values()
    ):
        raise InputError.at(path, "must give each strategy a table of parameters", "strategies")
    return strategies


def write_params(path: Path, strategies: Mapping[str, Mapping[str, Any]]) -> None:
    write_text(path, json_text({"format_version": PARAMS_VERSION, "strategies": strategies}))
