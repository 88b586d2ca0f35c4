"""The state space: its mesh, the start, and the size and pace of the stock."""
