"""The command that the header of erptides2026-vlbi names; its recipe is in `erptides.recipes`."""

import plugins

if __name__ == "__main__":
    plugins._run_recipe(["erptides2026-vlbi"])
