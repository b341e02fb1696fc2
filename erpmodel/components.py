"""The components of Earth rotation: their keys, their names in print, and their units.

"pm" is polar motion, that is xp and yp together. A rate has its component's unit per day.
"""

COMPONENTS = ("xp", "yp", "ut1")
"""What a series holds, in the order of its columns."""

QUANTITIES = (*COMPONENTS, "lod")
"""What a model holds, in the order of its coefficients."""

POLE = ("xp", "yp")

NAMES = {"xp": "xp", "yp": "yp", "pm": "polar motion", "ut1": "UT1", "lod": "LOD"}

UNITS = {"xp": "µas", "yp": "µas", "pm": "µas", "ut1": "µs", "lod": "µs"}

ASCII_UNITS = {key: unit.replace("µ", "u") for key, unit in UNITS.items()}
"""As they end the name of a column or a variable, such as `xp_uas`."""

DECIMALS = {"xp": 1, "yp": 1, "pm": 1, "ut1": 2, "lod": 2}
"""The decimals to which a result is shown."""

UAS_PER_UNIT = {"xp": 1.0, "yp": 1.0, "pm": 1.0, "ut1": 15.0}
"""Each unit as an angle, to compare the sizes of components: the Earth turns by 15 µas in 1 µs."""
