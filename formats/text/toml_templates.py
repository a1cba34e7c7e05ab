"""Writing TOML files from Jinja templates, so that they can have comments."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined


def render_toml(template: Path, values: Mapping[str, Any]) -> str:
    """Fills in a template. Its filter `toml` writes any value as TOML."""
    environment = Environment(
        undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters["toml"] = as_toml
    return environment.from_string(template.read_text("utf-8")).render(values)


def int_if_whole(value: object) -> object:
    """Makes a number such as 50.0 be written as 50."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def as_toml(value: object) -> str:
    """A value as TOML. Its strings and numbers are written as in JSON."""
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{key} = {as_toml(item)}" for key, item in value.items())
        return f"{{ {pairs} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(int_if_whole(value), ensure_ascii=False)
