"""Compare a-priori tidal models on hourly ERP residuals."""

import lazy_loader

from erpmodel import hosts as _hosts

# A host toolkit may have a folder named validation too.
__path__ = _hosts.SharedPath(__name__, __path__[0])

# The public interface is listed in __init__.pyi, and each name is imported on first use.
_own_attribute, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    theirs = _hosts.host_module(__name__, name) if name in __all__ else None
    return theirs or _own_attribute(name)
