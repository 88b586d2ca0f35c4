"""Results as summaries and tables. Importing this tells `problem.result` how to show each."""

from solver.display import advice, summaries, tables

__all__ = ["advice", "summaries", "tables"]
