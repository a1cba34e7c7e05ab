"""A day as an environment for reinforcement learning."""
