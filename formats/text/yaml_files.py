"""YAML files, read as plain data. Aliases are allowed, up to a limit on what they expand to."""

from pathlib import Path
from typing import Any

import yaml

from metrotakt.common.errors import InputError

from .files import MEGABYTE, read_text

MAX_YAML_BYTES = 10 * MEGABYTE
MAX_VALUES = 2_000_000
_MAX_DEPTH = 30
_MERGE_KEY = "<<"
_BaseLoader: Any = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


class _Loader(_BaseLoader):  # type: ignore[misc]
    """Reads every scalar as text, follows merge keys, and refuses a key that is given twice."""

    def construct_mapping(self, node: Any, deep: bool = False) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        for key_node, value_node in node.value:
            key = self.construct_object(key_node, deep)
            if not isinstance(key, str):
                raise _error("a key must be plain text", key_node)
            if key in mapping:
                raise _error(f"the key {key!r:.60} is given twice", key_node)
            mapping[key] = self.construct_object(value_node, deep)
        merged = mapping.pop(_MERGE_KEY, [])
        # A mapping's own keys win, and then those of the first mapping that is merged into it.
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise _error(f"{_MERGE_KEY} must be followed by a mapping, like *common", node)
            mapping = other | mapping
        return mapping


def _error(cause: str, node: Any) -> Exception:
    error: Exception = yaml.MarkedYAMLError(problem=cause, problem_mark=node.start_mark)
    return error


def read_yaml(path: Path) -> Any:
    """A file's content. Every scalar stays text, as YAML's versions disagree on `010` and `NO`."""
    text = read_text(path, MAX_YAML_BYTES)
    try:
        _refuse_too_much(text, path)
        return yaml.load(text, _Loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"not valid YAML: {getattr(error, 'problem', None) or error}"
        if mark is None:
            raise InputError.at(path, cause) from None
        raise InputError.at(path, cause + _hint(text, mark.line), f"line {mark.line + 1}") from None


def _hint(text: str, line_index: int) -> str:
    """Names what cannot be seen in or before the line that YAML stumbles over."""
    near = "\n".join(text.split("\n")[max(line_index - 1, 0) : line_index + 1])
    if "\t" in near:
        return "; indent with spaces, not tabs"
    if "\u00a0" in near:
        return "; put plain spaces in place of the no-break spaces"
    return ""


def _refuse_too_much(text: str, path: Path) -> None:
    """Counts the values as if every alias were expanded, without building any of them."""
    values = 0
    sizes_by_anchor: dict[str | None, int] = {}
    unclosed: list[tuple[str | None, int]] = []
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            unclosed.append((event.anchor, values))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, values_at_start = unclosed.pop()
            sizes_by_anchor[anchor] = values - values_at_start
        values += sizes_by_anchor.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if values > MAX_VALUES or len(unclosed) > _MAX_DEPTH:
            cause = f"with its aliases it is over {MAX_VALUES:,} values, or {_MAX_DEPTH} deep"
            raise InputError.at(path, cause, f"line {event.start_mark.line + 1}")
