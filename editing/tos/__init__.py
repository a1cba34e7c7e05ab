"""A TOS headway study as forms, and its way from and to the four XML files."""
