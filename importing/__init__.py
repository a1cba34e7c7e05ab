"""From a public timetable to a scenario: track, timings, workings and a trial run."""
