"""The numerical method: from a model and a mesh to a solution."""
