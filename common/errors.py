"""The errors that say what is wrong with a user's input, and where."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

Setting = tuple[str | int, ...]
"""The keys that lead to a value in a scenario file, such as ("dids", 2, "stations")."""

_MOST_CHARACTERS_COMPARED = 100
_MOST_CHOICES_LISTED = 12
_NAMES_SHOWN = 8


class Problem(NamedTuple):
    """One thing that is wrong with some input, as listed in `InputError.problems`.

    `str` of a problem is a line for the user, in the form `file, place: cause`.

    Example:
        >>> from metrotakt import InputError
        >>> error = InputError.at("circuits.csv", "the length is missing", "line 4")
        >>> problem = error.problems[0]
        >>> problem.place
        'line 4'
        >>> print(problem)
        circuits.csv, line 4: the length is missing
    """

    file: str
    """The file or folder that was read. It is empty if the input did not come from one."""
    place: str
    """Where in the file, such as a line or a key. It is empty if the whole file is meant."""
    cause: str
    """What is wrong, in words for the user."""

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}" if where else self.cause


class InputError(ValueError):
    """The error for bad input: a file, name or argument that Metrotakt cannot use.

    One error can report several problems. Its message has a line for each.

    Args:
        *problems: What is wrong, each as a `Problem` with a file, a place and a cause.

    Example:
        >>> from metrotakt import InputError, minimum_headway
        >>> try:
        ...     minimum_headway("copenhagen-2003-rush", line="m1")
        ... except InputError as error:
        ...     print(error.problems[0].cause)
        unknown line 'm1'; did you mean 'M1'?
    """

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems
        """Everything that was found wrong, as a tuple of `Problem`."""

    @classmethod
    def at(cls, file: object, cause: str, place: str = "") -> "InputError":
        """Makes an error with a single problem.

        Args:
            file: The file or folder that was read, as a path or a string. It may be empty.
            cause: What is wrong, in words for the user.
            place: Where in the file, such as `line 4`.

        Returns:
            The error, for the caller to raise.
        """
        return cls(Problem(str(file), place, cause))

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputWarning(UserWarning):
    """A warning about input that was read, but may not mean what its author thinks."""


class ScenarioError(ValueError):
    """The error for a scenario that cannot run, raised by code that knows nothing of its files.

    The scenario's reader turns `setting` into a file and a line, and raises an `InputError`.
    """

    def __init__(self, setting: Setting, cause: str) -> None:
        super().__init__(setting, cause)
        self.setting = setting
        self.cause = cause

    def __str__(self) -> str:
        return self.cause


def unknown(kind: str, name: str, known: Iterable[str]) -> str:
    """Returns the message for a name that does not exist.

    It suggests the most similar known name or, if there is none and they are few, lists them all.
    """
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    message = f"unknown {kind} {name!r}"
    similar = get_close_matches(name[:_MOST_CHARACTERS_COMPARED].lower(), by_lower_case, n=1)
    if similar:
        return f"{message}; did you mean {by_lower_case[similar[0]]!r}?"
    if 0 < len(by_lower_case) <= _MOST_CHOICES_LISTED:
        return f"{message}; choose from {', '.join(by_lower_case.values())}"
    return message


def some_of(names: Iterable[str]) -> str:
    """Lists the first few different names for a message, and says how many more there are."""
    different = list(dict.fromkeys(names))
    text = ", ".join(different[:_NAMES_SHOWN])
    if len(different) > _NAMES_SHOWN:
        text += f" and {len(different) - _NAMES_SHOWN} more"
    return text


def reason_for(error: Exception) -> str:
    """Says why a file could not be read or written, in words that can follow a colon."""
    if isinstance(error, FileExistsError):
        return "its folder is a file"
    return str(getattr(error, "strerror", None) or error).lower()
