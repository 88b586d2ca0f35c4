"""The commands that draw, which `harvestlab` has and `python -m solver` does not."""
