"""How time closes: for ever, over a period, or at an end."""
