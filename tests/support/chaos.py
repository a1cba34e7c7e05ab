"""A strategy that gives every kind of order at random, with absurd values among them."""

from dataclasses import dataclass
from math import inf, nan
from random import Random

from metrotakt import Decision, PutIn, Strategy

DWELLS = (None, 0, -5, 1e-9, 20, 33.3, 60, 1e9, inf, -inf, nan)
LEVELS = (None, 0, -3, 1, 2, 3, 4, 5, 9, 2.5, 10**9, inf, -inf, nan)


@dataclass
class Chaos(Strategy):
    """Gives each dispatch order at the share `order_share` of its calls."""

    order_share: float = 0.1
    seed: int = 1

    def start(self, traffic):
        self._random = Random(f"strategy {self.seed}")

    def decide(self, call, traffic):
        draw = self._random
        dids = [did.name for did in traffic.dids]
        stations = [station for did in traffic.dids for station in did.stations]
        sidings = [siding.name for siding in traffic.sidings]

        def sometimes(value, otherwise=None):
            return value if draw.random() < self.order_share else otherwise

        serial = call.trip[-3:]
        number = int(serial) if serial.isdigit() else 1
        trip = f"{draw.choice(dids)}.{number + draw.randrange(4):03}"
        siding = draw.choice([*sidings, "nowhere"])
        return Decision(
            dwell_s=draw.choice(DWELLS if draw.random() < 0.2 else (None, 20)),
            level=draw.choice(LEVELS),
            coast_from=sometimes(draw.choice((0, 0.3, 0.62, 1, -inf, nan))),
            did=sometimes(draw.choice([*dids, "", 7])),
            skip=sometimes(draw.sample([*stations, "X"], 3), ()),
            junction_order=sometimes(draw.sample(traffic.trains, len(traffic.trains)), ()),
            put_in=sometimes(
                draw.choice([PutIn(siding, trip), PutIn(siding, did=draw.choice(dids)), "spare"])
            ),
            lay_up=sometimes(draw.random() < 0.2, False),
        )

    def before_departure(self, call, traffic):
        return self.decide(call, traffic) if self._random.random() < 0.1 else None


@dataclass
class IncidentChaos(Chaos):
    """Also gives the orders for working round incidents at random, whether or not there is one."""

    def decide(self, call, traffic):
        return self._with_incident_orders(super().decide(call, traffic), call, traffic)

    def dispatch(self, call, traffic):
        if call.is_held:
            return Decision(release=[call.train]) if self._random.random() < 0.2 else None
        return self._with_incident_orders(Decision(), call, traffic)

    def _with_incident_orders(self, decision, call, traffic):
        draw = self._random

        def happens(weight=1.0):
            return draw.random() < weight * self.order_share

        def some_trip(turning_back):
            period = (traffic.now_s - 1200, traffic.now_s + 1200)
            trips = traffic.trips_to_take_over(call, *period, turning_back=turning_back)
            return draw.choice([*(trip.trip for trip in trips), call.trip, "no such trip", 7])

        orders = {}
        if happens():
            orders |= {"turn_back": True, "take_over": some_trip(True) if happens(5) else None}
        elif happens():
            orders["take_over"] = some_trip(False)
        if happens(2):
            orders["other_track"] = True
        if happens():
            orders["hold"] = True
        if happens():
            orders["release"] = draw.sample([*traffic.trains, "T0"], 2)
        if happens(0.1):
            orders["take_off"] = draw.choice([*traffic.trains, "T0", 3])
        if happens(0.3):
            orders["cancel"] = [some_trip(draw.random() < 0.5)]
        if happens(3) and traffic.uncovered_trips and traffic.sidings:
            trip = draw.choice(traffic.uncovered_trips).trip
            orders["put_in"] = PutIn(draw.choice(traffic.sidings).name, cover=trip)
        return decision._replace(**orders)
