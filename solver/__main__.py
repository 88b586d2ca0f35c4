import gc
import sys

from solver.problem.importing import uncollected

with uncollected():
    from solver.cli import main

gc.freeze()  # collecting among all that Numba has imported would add a tenth to a short command
sys.exit(main())
