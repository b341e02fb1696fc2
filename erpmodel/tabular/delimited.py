"""The former home of `cell_number`."""

from erpmodel.tabular.numbers import cell_number

__all__ = ["cell_number"]
