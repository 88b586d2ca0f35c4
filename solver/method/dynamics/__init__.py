"""The Markov chain that stands in for the model, and its rewards."""
