"""The electrical supply: its description, and the DC network with its solver."""
