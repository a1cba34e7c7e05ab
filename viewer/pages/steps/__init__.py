"""The pages that lead from a timetable feed to a verdict."""
