import gc
import sys

gc.disable()  # until all is imported, since none of that is garbage

from solver.cli import main  # noqa: E402
from solver.service.process import tune  # noqa: E402

sys.exit(main(ready=tune))
