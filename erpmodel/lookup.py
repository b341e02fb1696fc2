"""Which function finds a model that is given by its name or its path.

erpmodel alone knows its built-in models and its own table formats. `erptides` knows every model
and format, but erpmodel may not import it. So `erptides` hands its `load` down with `set_loader`.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import erpmodel

if TYPE_CHECKING:
    from erpmodel.model import Model

_loader: Callable[[Any], Model] | None = None


def set_loader(loader: Callable[[Any], Model]) -> None:
    """Have `look_up` call `loader` from now on, in place of `erpmodel.load`."""
    global _loader
    _loader = loader


def look_up(source: Any) -> Model:
    """Load the model that a name, a path or a table in memory stands for."""
    return (_loader or erpmodel.load)(source)
