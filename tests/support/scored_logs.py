"""A small log with a known score, and what to read from the outcome of `score --json`."""

LATE_TWICE = """station,planned_arrival,actual_arrival
Alder,07:00:30,07:00:30
Alder,07:10:30,07:10:30
Alder,07:20:30,07:27:10
Alder,07:30:30,07:30:30
Alder,07:40:30,07:47:10
Alder,07:50:30,07:50:30
"""
"""Of six trains, two are more than two intervals late and cost a point each."""


def points(outcome):
    """The promised calls and the score of a command that succeeded."""
    assert outcome.code == 0, outcome.err
    return outcome.json["promised"], outcome.json["sap"]


def by_day(outcome):
    assert outcome.code == 0, outcome.err
    return {day["day"]: (day["promised"], day["sap"]) for day in outcome.json["days"]}


def refusal(outcome):
    assert (outcome.code, outcome.out) == (2, "")
    return outcome.err
