"""A strategy in a user's own file, named as `file.py:Class`."""

import sys
from functools import cache
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from metrotakt.common.errors import InputError, reason_for, unknown
from metrotakt.strategies.interface.base import Strategy

from .failures import line_raised
from .siblings import import_from


class StrategyFile(NamedTuple):
    """A class in a user's file. The file's text is kept, so it can be loaded on any machine."""

    path: Path
    source: bytes
    class_name: str

    @staticmethod
    def is_named_by(name: str) -> bool:
        """Whether a strategy's name has the form `file.py:Class`."""
        return ".py:" in name

    @classmethod
    def read(cls, name: str) -> "StrategyFile":
        """Reads the file that `file.py:Class` names, without running it."""
        file, _, class_name = name.rpartition(":")
        path = Path(file).expanduser()
        try:
            return cls(path.resolve(), path.read_bytes(), class_name)
        except OSError as error:
            raise InputError.at(file, f"cannot be read: {reason_for(error)}") from None

    def load(self) -> object:
        """Runs the file, once in each process, and returns whatever it calls `class_name`."""
        import_from(self.path.parent)
        names = vars(_module(self.path, self.source))
        if self.class_name not in names:
            classes = [
                key
                for key, value in names.items()
                if isinstance(value, type) and issubclass(value, Strategy) and value is not Strategy
            ]
            raise InputError.at(self.path, unknown("class", self.class_name, classes))
        return names[self.class_name]


@cache
def _module(path: Path, source: bytes) -> ModuleType:
    """Runs a file as a module with a made-up name, so that it cannot shadow another module."""
    name = f"metrotakt_strategy_{sha256(bytes(path) + source).hexdigest()[:16]}"
    module = ModuleType(name)
    module.__file__ = str(path)
    sys.modules[name] = module
    try:
        exec(compile(source, path, "exec"), vars(module))
    except SyntaxError as error:
        raise InputError.at(error.filename or path, error.msg, f"line {error.lineno}") from error
    except (Exception, SystemExit) as error:
        line = line_raised(error, str(path))
        cause = f"{type(error).__name__}: {error}"
        raise InputError.at(path, cause, f"line {line}" if line else "") from error
    return module
