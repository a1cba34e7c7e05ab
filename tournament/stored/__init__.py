"""Opening a tournament that any release has stored."""
