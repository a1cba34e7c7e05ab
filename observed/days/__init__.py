"""From the rows of a log to days of journeys, each matched to a trip of the timetable."""
