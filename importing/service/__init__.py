"""What a feed says of the service: its stations, lines, stopping patterns and trains."""
