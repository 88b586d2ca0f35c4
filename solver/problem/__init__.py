"""What the user states: the scenario, its formulas, its files and their limits."""
