"""Where and when background work runs."""
