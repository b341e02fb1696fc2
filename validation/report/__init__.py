"""The report of a comparison or a fit: one page, with its figures and tables beside it."""

import lazy_loader

# Each name of __init__.pyi is imported on first use: matplotlib is slow to load.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
