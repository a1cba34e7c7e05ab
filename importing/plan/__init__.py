"""The plan for an imported day: times, workings, platforms and passengers."""
