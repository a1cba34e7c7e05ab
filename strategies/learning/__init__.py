"""What a learned policy sees and does, in the same numbers on any railway."""
