"""The parts of a simulation: tables, walls, the clock, batches of paths, surveys and checks."""
