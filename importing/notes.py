"""What an import has to tell its user, and the names that it makes up."""

from collections.abc import Collection
from dataclasses import dataclass, field

_NAMES_SHOWN = 8


@dataclass(slots=True)
class Notes:
    assumptions: list[str] = field(default_factory=list)
    """What the feed does not say."""
    adjustments: list[str] = field(default_factory=list)
    """Where the scenario differs from the feed."""
    warnings: list[str] = field(default_factory=list)

    def adjusted(self, what: str, where: Collection[str]) -> None:
        if where:
            self.adjustments.append(f"{what}: {some_of(where)}")


def some_of(names: Collection[str]) -> str:
    shown = list(dict.fromkeys(names))
    more = f" and {len(shown) - _NAMES_SHOWN} more" if len(shown) > _NAMES_SHOWN else ""
    return ", ".join(shown[:_NAMES_SHOWN]) + more


class Names:
    """Gives out each name once."""

    def __init__(self) -> None:
        self._given: dict[str, int] = {}

    def new(self, wanted: str) -> str:
        name = wanted
        while name in self._given:
            self._given[wanted] += 1
            name = f"{wanted}~{self._given[wanted]}"
        self._given[name] = 1
        return name
