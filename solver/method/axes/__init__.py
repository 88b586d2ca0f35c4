"""Placing the nodes of an automatic mesh along each axis: population, time and price."""
