"""From a user's own stock, or their catch data, to advice and a report."""
