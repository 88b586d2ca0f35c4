"""What a policy does: its value, its long run and risk, simulated futures, and sensitivity."""
