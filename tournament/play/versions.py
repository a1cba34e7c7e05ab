"""What a result depends on besides its settings."""

import platform
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

_PACKAGES_ROOT = Path(__file__).parents[2]
_DECIDING_PACKAGES = (
    "agents",
    "common",
    "formats",
    "railway",
    "relays",
    "scoring",
    "strategies",
    "tournament/play",
    "tournament/sampling",
)
"""The folders whose code decides which days are played, how they go and how they are scored."""


def versions() -> dict[str, str]:
    """The versions of Python, of Metrotakt, and of the libraries that could change a result."""
    libraries = ("metrotakt", "mesa", "numpy", "scipy", "optuna")
    return {"python": platform.python_version()} | {name: version(name) for name in libraries}


@cache
def code_digest(root: Path = _PACKAGES_ROOT) -> str:
    """A hash of the code that decides a day, so that days of two versions are never mixed.

    `root` is the folder that holds the packages. A package with no source there is an error,
    because the hash would otherwise stay the same when that package changes.
    """
    digest = sha256()
    for package in _DECIDING_PACKAGES:
        sources = sorted((root / package).rglob("*.py"), key=Path.as_posix)
        if not sources:
            raise FileNotFoundError(f"there is no Python source in {root / package}")
        for path in sources:
            digest.update(path.read_text("utf-8").encode())
    return digest.hexdigest()
