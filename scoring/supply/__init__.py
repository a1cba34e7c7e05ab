"""A day's logged motion as electrical load: the solved DC supply, and harmonic currents."""
