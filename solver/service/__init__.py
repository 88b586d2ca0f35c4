"""What a long-running program needs around the solver: settings, a cache and previews."""
