"""A hash of a user's strategy: its own code, and the code that it imports.

The imports are found by reading the code, so the hash does not depend on what has been imported
before. Data files that a strategy reads are not covered.
"""

import ast
import sys
from collections.abc import Iterator
from hashlib import sha256
from importlib.machinery import PathFinder
from importlib.metadata import PackageNotFoundError, packages_distributions, version
from importlib.util import find_spec
from pathlib import Path

from .script_values import described

_INSTALLED_FOLDERS = {"site-packages", "dist-packages"}


def file_digest(path: Path, source: bytes) -> str:
    """A hash of a file's text and of what it imports."""
    return _digest([source, *_imported_code(source, path.parent, seen=set())])


def class_digest(strategy_class: type) -> str:
    """A hash of the code of a class and of its bases, and of what their modules import.

    Of the script or notebook that is being run, only what the class refers to counts. The rest of
    it has the call that holds the tournament, which must be free to ask for more days.
    """
    pieces: list[bytes] = []
    for base in strategy_class.__mro__:
        package = base.__module__.partition(".")[0]
        if _is_covered_otherwise(package):
            continue
        pieces += [text.encode() for text in described(base, seen={})]
        file = getattr(sys.modules.get(base.__module__), "__file__", None)
        if not file or not Path(file).is_file():
            continue
        path = Path(file)
        source = path.read_bytes()
        if package != "__main__":
            pieces.append(source)
        pieces += _imported_code(source, path.parent, seen={path.resolve()})
    return _digest(pieces)


def _digest(pieces: list[bytes]) -> str:
    return sha256(b"".join(sha256(piece).digest() for piece in pieces)).hexdigest()


def _is_covered_otherwise(package: str) -> bool:
    """Whether a package is Python's or ours. Ours is in the digest of the simulator."""
    return package == "metrotakt" or package in sys.stdlib_module_names


def _imported_code(source: bytes, folder: Path, seen: set[Path]) -> Iterator[bytes]:
    """The text of the user's own modules that some code imports, and the versions of libraries."""
    for name, level in _imports(source):
        if level:
            # A relative import may name any module of the package, so they all count.
            files = _python_files(folder.joinpath(*[".."] * (level - 1)))
        else:
            location = _location_of(name, folder)
            if location is None:
                continue
            if _INSTALLED_FOLDERS.intersection(location.parts):
                yield _version_of(name).encode()
                continue
            files = _python_files(location) if location.is_dir() else [location]
        for file in files:
            if file not in seen:
                seen.add(file)
                text = file.read_bytes()
                yield text
                yield from _imported_code(text, file.parent, seen)


def _imports(source: bytes) -> list[tuple[str, int]]:
    """The top-level name of each import, with its number of leading dots."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return []  # Whatever imports the file will report that.
    found = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            found |= {(alias.name.partition(".")[0], 0) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            found.add(((node.module or "").partition(".")[0], node.level))
    return sorted(
        (name, level) for name, level in found if level or not _is_covered_otherwise(name)
    )


def _location_of(name: str, folder: Path) -> Path | None:
    """The file of a top-level module or the folder of a package, found without importing it."""
    try:
        spec = find_spec(name) or PathFinder.find_spec(name, [str(folder)])
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    folders = spec.submodule_search_locations
    location = next(iter(folders)) if folders else spec.origin
    return Path(location).resolve() if location and Path(location).exists() else None


def _python_files(folder: Path) -> list[Path]:
    return sorted(file for file in folder.resolve().rglob("*.py") if file.is_file())


def _version_of(package: str) -> str:
    """The versions of the installed distributions that provide a package."""
    try:
        return version(package)
    except PackageNotFoundError:
        # Few distributions have another name than their package, and looking for one is slow.
        return " ".join(map(version, sorted(packages_distributions().get(package, ()))))
