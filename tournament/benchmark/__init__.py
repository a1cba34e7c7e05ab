"""The benchmark: a fixed suite of railways, on which any strategy meets the bundled ones."""
