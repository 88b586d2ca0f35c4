"""Results as summaries and tables. Importing this tells `problem.result` how to show each."""

from solver.display import summaries, tables

__all__ = ["summaries", "tables"]
