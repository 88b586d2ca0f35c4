"""Importing Matplotlib whatever MPLBACKEND says. Our figures use no back end of the user's.

Jupyter exports one for the commands that it runs, and Matplotlib raises if it is not installed.
"""

import os
import sys
from contextlib import suppress

if "matplotlib" not in sys.modules and (_wanted := os.environ.pop("MPLBACKEND", None)):
    try:
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = _wanted
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _wanted  # for the user's own plots
