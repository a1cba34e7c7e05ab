"""Letting a strategy's file import the files beside it, as a script may.

Two folders may each have a module of the same name, as when one is a copy of the other. Python
keeps one module for each name, so the modules of the folder that is not in use are put aside.
"""

import sys
from collections import defaultdict
from pathlib import Path
from types import ModuleType

strategy_folders: list[str] = []
"""The entries of `sys.path` that are there only because a strategy's file lies in them."""
_put_aside: dict[str, dict[str, ModuleType]] = defaultdict(dict)
"""For each of those folders, its modules that have given way to another's."""


def import_from(folder: Path) -> None:
    """Makes imports find a folder's modules after installed packages, and before other folders'."""
    entry = str(folder)
    if entry not in sys.path:
        sys.path.append(entry)
        strategy_folders.append(entry)
    if entry not in strategy_folders or len(strategy_folders) == 1:
        return
    for other in strategy_folders:
        if other != entry and other in sys.path:
            sys.path.remove(other)
            sys.path.append(other)
    for name in _module_names_in(folder):
        home = _folder_of(sys.modules.get(name))
        if home != entry and home in strategy_folders:
            parts = [part for part in sys.modules if part.partition(".")[0] == name]
            _put_aside[home] |= {part: sys.modules.pop(part) for part in parts}
    sys.modules.update(_put_aside.pop(entry, {}))


def _module_names_in(folder: Path) -> list[str]:
    """The names of what could be imported from a folder. On another machine it may not exist."""
    return [path.stem for path in folder.glob("*") if path.suffix in ("", ".py")]


def _folder_of(module: ModuleType | None) -> str:
    """The entry of `sys.path` in which a top-level module or package was found, or else ""."""
    location = next(iter(getattr(module, "__path__", ())), getattr(module, "__file__", None))
    return str(Path(location).parent) if location else ""
