"""Many days: workers, ranking, tuning and the report."""
