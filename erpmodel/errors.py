"""The errors that erptides raises. Each message names the cause and, if there is one, a remedy."""


class ErptidesError(Exception):
    """Base of every error that erptides raises on purpose."""


class InputError(ErptidesError, ValueError):
    """An argument, or the data behind it, cannot be used."""


class WrongTypeError(InputError, TypeError):
    """An argument is of a type that cannot stand for what is wanted."""


class FormatError(InputError):
    """A file is damaged, ambiguous or in no known format."""


class LimitError(InputError):
    """An input is past a stated limit, or the work would not fit in memory."""


class ResolutionError(InputError):
    """The epochs cannot resolve the tidal lines that were asked for."""


class SolverError(ErptidesError):
    """A linear solve missed its tolerance."""


class OutputError(ErptidesError):
    """An output could not be written, or would have replaced an input."""


class PluginError(ErptidesError):
    """A third-party format or model failed."""
