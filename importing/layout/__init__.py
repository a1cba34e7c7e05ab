"""The track that a service implies."""
