"""What the models in a fit are called: the user's priors by their labels, and ours by role."""

from enum import Enum, auto

STANDARD_MODEL = "iers2010"
"""The model that stands for "any real tides" where a check needs one. It enters no ranking."""


class Role(Enum):
    """A model that the fit needs beside the priors. No label of a user's can equal one of these."""

    APPLIED = auto()
    """All that the analysis removed."""
    NO_TIDES = auto()
    """Libration alone, which leaves all the ocean tides in the residuals."""
    STANDARD = auto()
    """`STANDARD_MODEL`."""
    COMMON = auto()
    """Where each prior has a solution of its own, the one model that is taken from them all."""


ModelKey = str | Role
