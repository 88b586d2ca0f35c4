"""How wrong an answer may be, and choosing a grid on which it is right."""
