"""Plain data and pure functions: track, trains, motion, signalling rules and timetables."""
