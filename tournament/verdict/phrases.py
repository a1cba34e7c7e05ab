"""Small pieces of English that the verdict and the warnings share."""

from collections.abc import Sequence

_MOST_NAMES = 4


def listed(parts: Sequence[str], conjunction: str = "and") -> str:
    """Parts joined as in "a, b and c"."""
    *first, last = parts
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def named(names: Sequence[str], conjunction: str = "and") -> str:
    """Names joined as `listed` does. Of many, only the first few are given."""
    if len(names) > _MOST_NAMES:
        shown = _MOST_NAMES - 1
        names = [*names[:shown], f"{len(names) - shown} others"]
    return listed(names, conjunction)


def counted(count: int, noun: str) -> str:
    """A number with its noun, as in "1 day" and "2 days"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"
