"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[float], None]
"""Told, often, roughly what share of the work is done. It may raise to stop the work."""
