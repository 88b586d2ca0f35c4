"""A policy, and what follows from it."""
