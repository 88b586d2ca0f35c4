"""Next year's catch, from a steady rule that has been tested in a closed loop."""
