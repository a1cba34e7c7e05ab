"""What a result depends on besides its settings."""

import platform
from functools import cache
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path

_DECIDING_PACKAGES = ("agents", "railway", "scoring", "strategies")


def versions() -> dict[str, str]:
    libraries = ("metrotakt", "mesa", "numpy", "scipy", "optuna")
    return {"python": platform.python_version()} | {name: version(name) for name in libraries}


@cache
def code_digest() -> str:
    """Of the code that decides how a day goes, so that days of two versions are never mixed."""
    digest = sha256()
    for package in _DECIDING_PACKAGES:
        for path in sorted(Path(__file__).parent.with_name(package).rglob("*.py")):
            digest.update(path.read_text("utf-8").encode())
    return digest.hexdigest()
