"""The parts of a day that the analysis lists, with the incidents that they are put down to."""

from railways import seconds

from metrotakt.scoring.availability import Availability
from metrotakt.scoring.episodes import episodes_of
from metrotakt.scoring.notable import Notable


def losing_a_point_each_interval(*periods):
    intervals = (range(int(seconds(a)) // 180, int(seconds(b)) // 180) for a, b in periods)
    return Availability(1000, {("A", number): 1 for period in intervals for number in period})


def incident(clock, minutes):
    return Notable(seconds(clock), seconds(clock) + 60 * minutes, clock, None, None)


def test_a_long_incident_is_named_while_its_losses_last_and_not_after_they_have_ended():
    first = losing_a_point_each_interval(("07:00", "09:00"), ("10:00", "10:30"))
    second = losing_a_point_each_interval(("07:00", "07:30"))
    incidents = [incident("05:00", 30), incident("06:55", 30), incident("07:10", 2)]
    episodes = episodes_of([first, second], 180, incidents)
    assert [(each.lost, [cause.words for cause in each.incidents]) for each in episodes] == [
        ([20, 10], ["06:55", "07:10"]),
        ([20, 0], ["06:55"]),
        ([10, 0], []),
    ]
