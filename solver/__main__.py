import sys

from solver.cli import main
from solver.service.process import tune

tune()
sys.exit(main())
