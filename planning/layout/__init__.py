"""Where blocks must begin for a line to reach a headway, and what limits it if none will do."""
