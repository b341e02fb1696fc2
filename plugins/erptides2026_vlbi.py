"""The command that the header of erptides2026-vlbi names; its recipe is in `erptides.recipes`."""

import runpy
import sys

if __name__ == "__main__":
    sys.argv[1:] = ["erptides2026-vlbi"]
    runpy.run_module("erptides.recipes", run_name="__main__")
