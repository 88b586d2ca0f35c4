"""Policy improvement: the best control at each state, against a value."""
