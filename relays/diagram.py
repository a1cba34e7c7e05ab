"""The functional diagram: a row for each step, and a column for each relay and lamp that moves."""

from typing import Any, NamedTuple

from .bench import Bench


class Diagram(NamedTuple):
    columns: list[str]
    rows: list[list[bool]]
    """Drawn, or lit."""
    causes: list[str]

    def as_text(self) -> str:
        """Names are written downwards, so that a column is two characters wide."""
        height = max(map(len, self.columns), default=1)
        names = [name.rjust(height) for name in self.columns]
        lines = [f"     {' '.join(name[level] for name in names)}" for level in range(height)]
        lines[-1] = f"step{lines[-1][4:]}"
        for number, (row, cause) in enumerate(zip(self.rows, self.causes, strict=True)):
            lines.append(f"{number:4} {' '.join('.#'[value] for value in row)}  {cause}")
        return "\n".join(line.rstrip() for line in lines)

    def summary(self) -> dict[str, Any]:
        steps = (
            {"causes": cause, "values": [int(value) for value in row]}
            for row, cause in zip(self.rows, self.causes, strict=True)
        )
        return {"columns": self.columns, "steps": list(steps)}


def diagram_of(bench: Bench, *, everything: bool = False, last: int = 0) -> Diagram:
    """`everything` keeps the columns that never change. `last` limits the rows."""
    circuit, rows = bench.circuit, bench.rows[-last:]
    columns = {
        relay.name: [bool(row.state & circuit.bits[relay.name]) for row in rows]
        for relay in circuit.relays
    }
    for lamp in circuit.lamps:
        columns[lamp] = [bool(row.outputs & circuit.output_bits[lamp]) for row in rows]
    shown = {name: own for name, own in columns.items() if everything or len(set(own)) > 1}
    values = [[own[number] for own in shown.values()] for number in range(len(rows))]
    return Diagram(list(shown), values, ["; ".join(row.causes) for row in rows])
