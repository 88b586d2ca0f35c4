"""Ready-made models: families of formulas, the menus that choose them, and the examples."""
