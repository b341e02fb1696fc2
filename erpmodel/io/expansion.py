"""The limit on how far packed files may expand, one by one and together.

A file's surplus is what it unpacks to beyond `limits.MAX_EXPANSION` times its packed size. Real
data have none, so any number of them can be read; a few kilobytes that unpack to gigabytes cannot.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from erpmodel import limits
from erpmodel.errors import LimitError


@dataclass
class Surplus:
    """The surplus of the files that were unpacked so far."""

    total_bytes: int = 0


_SURPLUS: ContextVar[Surplus | None] = ContextVar("the surplus so far", default=None)


@contextmanager
def shared_surplus() -> Iterator[Surplus]:
    """A block, or a decorated function, whose files count together towards the limit."""
    token = _SURPLUS.set(surplus := Surplus())
    try:
        yield surplus
    finally:
        _SURPLUS.reset(token)


def check_expansion(name: str, packed_bytes: int, unpacked_bytes: int) -> None:
    """Raise `LimitError` if the file `name` has unpacked too far. It need not be finished."""
    earlier = _SURPLUS.get() or Surplus()
    check_surplus(name, earlier.total_bytes + _surplus_bytes(packed_bytes, unpacked_bytes))


def count_expansion(name: str, packed_bytes: int, unpacked_bytes: int) -> None:
    """Check a file that is fully unpacked, and add it to the `shared_surplus`, if there is one."""
    check_expansion(name, packed_bytes, unpacked_bytes)
    if surplus := _SURPLUS.get():
        surplus.total_bytes += _surplus_bytes(packed_bytes, unpacked_bytes)


def check_surplus(name: str, total_bytes: int) -> None:
    """Raise `LimitError` if the surplus is too large once the file `name` is counted."""
    if total_bytes > limits.MAX_SURPLUS_BYTES:
        raise LimitError(
            f"{name} unpacks to far more than real data do: the limit is {limits.MAX_EXPANSION} "
            f"times the packed size, plus {limits.MAX_SURPLUS_BYTES / 2**20:g} MiB for all files "
            "together; check where it came from"
        )


def _surplus_bytes(packed_bytes: int, unpacked_bytes: int) -> int:
    return max(unpacked_bytes - limits.MAX_EXPANSION * packed_bytes, 0)
