"""Each parameter of the public functions, described once.

The tables in `sessions` and `models` fill the functions' docstrings, check the arguments' types,
and make the commands' flags and their `--help`. To add an option, give the function a keyword and
its table an entry. Nothing here imports numpy, so that `--help` stays instant.
"""
