"""The checks that a planner would make of an import."""
