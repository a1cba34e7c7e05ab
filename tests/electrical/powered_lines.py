"""A line of two stations whose train has a mass, for the tests of drives and the supply."""

from railways import plain_line

from metrotakt import load_scenario

SUPPLY = """
[supply]
nominal_v = 750
no_load_v = 825
substation_ohm = 0.02
conductor_ohm_per_km = 0.012
return_ohm_per_km = 0.018
max_current_a = 3500
"""


def powered_line(folder, train="mass_t = 60", more="", departures=("06:00",), changes=()):
    """From the platform A1 over the circuits a and b, of 1 km each, to the platform B1.

    `train` has further keys of the train. `changes` are pairs of an old and a new text.
    """
    rows = [("A1", 60, "A"), ("a", 1000, ""), ("b", 1000, ""), ("B1", 60, "B")]
    plain_line(folder, rows, departures)
    path = folder / "scenario.toml"
    text = path.read_text().replace("capacity = 300", train) + more
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path.write_text(text)
    return load_scenario(folder)
