"""What an import has to tell its user, and the names that it makes up."""

from collections.abc import Collection
from dataclasses import dataclass, field

from metrotakt.common.errors import some_of


@dataclass(slots=True)
class Notes:
    """The sentences that the steps of an import collect for its report."""

    assumptions: list[str] = field(default_factory=list)
    """What the feed does not say."""
    adjustments: list[str] = field(default_factory=list)
    """Where the scenario differs from the feed."""
    warnings: list[str] = field(default_factory=list)

    def adjusted(self, what: str, where: Collection[str]) -> None:
        """Notes an adjustment with the places or trips that it applies to, if there are any."""
        if where:
            self.adjustments.append(f"{what}: {some_of(where)}")

    def warn_of(self, what: str, where: Collection[str]) -> None:
        """Notes a warning with the places or trips that it applies to, if there are any."""
        if where and (warning := f"{what}: {some_of(where)}") not in self.warnings:
            self.warnings.append(warning)


class UniqueNames:
    """Gives out each name once. A name that is wanted again gets a number, as in `name~2`."""

    def __init__(self) -> None:
        self._last_number: dict[str, int] = {}

    def new(self, wanted: str) -> str:
        name = wanted
        while name in self._last_number:
            self._last_number[wanted] += 1
            name = f"{wanted}~{self._last_number[wanted]}"
        self._last_number[name] = 1
        return name
