"""Saying in plain sentences what a ranking means, and what to keep in mind."""
