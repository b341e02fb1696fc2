"""Fields of a struct in a .mat file: MATLAB's v6, v7 and v7.3, and Octave's HDF5 and text.

SciPy reads v6 and v7, and h5py the two that are HDF5. Octave's text, which its `save` writes by
default, is parsed here.
"""

import io
import math
import struct
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np

from erpmodel import limits
from erpmodel.errors import ErptidesError
from erpmodel.io.expansion import check_expansion, count_expansion
from erpmodel.io.input import InputFile
from erpmodel.io.netcdf import has_endless_heap
from erpmodel.typing import FloatArray

Value = FloatArray | str

_HDF5 = b"\x89HDF\r\n\x1a\n"
# The elements of a v6 or v7 file.
_HEADER_BYTES = 128
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = frozenset({1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18})
_CHARACTER_CLASS, _SPARSE_CLASS, _LAST_NUMERIC_CLASS = 4, 5, 15
_COMPLEX_FLAG = 0x800
# Octave's text.
_OCTAVE_NAME = "# name: "
_OCTAVE_NUMBERS = ("scalar", "matrix", "bool", "range")


def is_matfile(file: InputFile) -> bool:
    """Whether MATLAB or Octave may have saved this file."""
    return file.data.startswith((b"MATLAB ", _HDF5, b"Octave-1-")) or _is_octave_text(file)


def read_fields(file: InputFile, names: Iterable[str]) -> dict[str, Value]:
    """Those of `names`, such as "x_.xpol.val", that the file has: text, or arrays of numbers."""
    if file.data.startswith(b"Octave-1-"):
        raise file.error("this is Octave's own binary format; save it again with -v7")
    paths = {name: name.split(".") for name in names}
    child: Callable[[Any, str], Any]
    leaf: Callable[[Any], Value]
    try:
        with ExitStack() as stack:
            if _is_octave_text(file):
                root, child, leaf = _parse_octave_text(file.lines), _dict_child, _array_leaf
            elif _HDF5 in (file.data[:8], file.data[512:520]):
                import h5py

                if has_endless_heap(file.data):
                    raise ValueError("its heap never ends")
                root = stack.enter_context(h5py.File(io.BytesIO(file.data), "r"))
                child, leaf = _hdf5_child, _hdf5_leaf
            else:
                root = _load_v7(file, {path[0] for path in paths.values()})
                child, leaf = _v7_child, _array_leaf
            found = {}
            for name, path in paths.items():
                node = root
                for step in path:
                    node = None if node is None else child(node, step)
                if node is not None:
                    found[name] = leaf(node)
            return found
    except (ErptidesError, MemoryError):
        raise
    # On a damaged file, these libraries raise errors of almost any type.
    except Exception as error:
        raise file.error(
            f"this .mat file is damaged, cut short or not laid out as VieVS does ({error}); "
            "copy or save it again"
        ) from error


def _is_octave_text(file: InputFile) -> bool:
    return file.data.startswith((b"# Created by Octave", b"# name: "))


def _load_v7(file: InputFile, variables: set[str]) -> dict[str, Any]:
    from scipy.io import loadmat

    _check_elements(file)
    stream: Any = io.BytesIO(file.data)
    return dict(loadmat(stream, variable_names=sorted(variables)))


def _dict_child(node: Any, name: str) -> Any:
    return node.get(name) if isinstance(node, dict) else None


def _v7_child(node: Any, name: str) -> Any:
    if isinstance(node, dict):
        return node.get(name)
    if name not in (node.dtype.names or ()) or not node.size:
        return None
    return node[name].item()


def _array_leaf(node: Any) -> Value:
    array = np.asarray(node)
    if array.dtype == object and array.size == 1:  # A cell that holds one value.
        return _array_leaf(array.item())
    if array.dtype.kind == "U":
        return "".join(array.ravel())
    return array.astype(float, casting="same_kind")


def _hdf5_child(node: Any, name: str) -> Any:
    import h5py

    # Links are not followed: an external one would open another file.
    if not isinstance(node, h5py.Group) or not isinstance(
        node.get(name, getlink=True), h5py.HardLink
    ):
        return None
    child = node[name]
    # Octave wraps each variable in a group of its type and its value.
    return _hdf5_child(child, "value") if "OCTAVE_NEW_FORMAT" in child.attrs else child


def _hdf5_leaf(dataset: Any) -> Value:
    limits.check_limit(dataset.size, limits.MAX_EPOCHS, "values in one field")
    if dataset.external or dataset.is_virtual:
        raise ValueError("its values are stored in another file")
    octave_type = dataset.parent["type"][()] if "OCTAVE_NEW_FORMAT" in dataset.parent.attrs else b""
    is_text = dataset.attrs.get("MATLAB_class") in (b"char", "char") or b"string" in octave_type
    if dataset.attrs.get("MATLAB_empty") or "OCTAVE_EMPTY_MATRIX" in dataset.attrs:
        return "" if is_text else np.zeros(0)
    array = np.asarray(dataset[()])
    if is_text:
        encoding = "utf-16-le" if array.itemsize == 2 else "utf-8"
        return array.astype(f"<u{array.itemsize}").tobytes().decode(encoding, errors="replace")
    if b"range" in octave_type:
        return _octave_range(*map(float, array.item()))
    return array.astype(float, casting="same_kind")


def _check_elements(file: InputFile) -> None:
    """Raise `LimitError` if the file is too large unpacked, and another error if it is damaged.

    SciPy trusts a v6 or v7 file: a damaged type code crashes the interpreter, and nothing bounds
    what it decompresses. After a header come elements, each tagged with its type and size.
    """
    order = "<" if file.data[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
    unpacked = 0
    for content in _compressed_elements(file.data, _HEADER_BYTES, order):
        stream, chunks = zlib.decompressobj(), []
        while not stream.eof and (chunk := stream.decompress(content, 2**22)):
            unpacked += len(chunk)
            what = f"unpacked bytes in {file.path}"
            limits.check_limit(unpacked, limits.MAX_DECOMPRESSED_BYTES, what)
            check_expansion(str(file.path), len(file.data), unpacked)
            chunks.append(chunk)
            content = stream.unconsumed_tail
        # A stream that ends has passed its checksum. MATLAB leaves some without an end.
        if not stream.eof and list(_compressed_elements(b"".join(chunks), 0, order)):
            raise ValueError("a compressed variable holds another")
    count_expansion(str(file.path), len(file.data), unpacked)


def _compressed_elements(data: bytes, start: int, order: str) -> Iterator[bytes]:
    """Check each element from `start` on, and yield the content of those that are compressed."""
    plain_due = 0
    while start + 8 <= len(data):
        kind, size = struct.unpack_from(f"{order}II", data, start)
        start += 8
        if kind >> 16:  # A small element keeps its content within the tag.
            kind, size = kind & 0xFFFF, 0
        if kind in _PLAIN_TYPES:
            plain_due = max(plain_due - 1, 0)
            start += size + -size % 8
        elif kind == _MATRIX and not plain_due:
            # Its members follow as elements of their own.
            plain_due = _plain_members(data, start, order) if size else 0
        elif kind == _COMPRESSED and not plain_due:
            yield data[start : start + size]
            start += size
        else:
            raise ValueError(f"byte {start - 8} starts no valid element")
    if start > len(data) or plain_due:
        raise EOFError("it ends inside a variable")


def _plain_members(data: bytes, start: int, order: str) -> int:
    """Flags, dimensions and name; then indices, and real and imaginary parts, as the class has."""
    _, flag_bytes, flags, _, dimension_type, dimension_bytes = struct.unpack_from(
        f"{order}6I", data, start
    )
    array_class: int = flags & 0xFF
    if array_class < _SPARSE_CLASS:
        # SciPy makes room for every cell, struct or character before it reads one.
        shape = struct.unpack_from(f"{order}{min(dimension_bytes // 4, 32)}I", data, start + 24)
        if dimension_type >> 16 or math.prod(shape) > len(data):
            raise ValueError("an array has more entries than the file has bytes")
    if not _CHARACTER_CLASS <= array_class <= _LAST_NUMERIC_CLASS:
        return 3
    if flag_bytes != 8 or dimension_bytes < 8 or dimension_type not in _PLAIN_TYPES:
        raise ValueError("an array has no valid dimensions")
    return 4 + bool(flags & _COMPLEX_FLAG) + 2 * (array_class == _SPARSE_CLASS)


def _parse_octave_text(lines: Sequence[str]) -> dict[str, Any]:
    """The variables: a dict for a struct, an array for real numbers, text, or else None.

    Each starts with "# name:" and "# type:". A struct or a cell gives the number of its members,
    which follow it as variables of their own.
    """
    if lines[-1].strip():
        raise EOFError("it ends inside a variable")
    starts = [index for index, line in enumerate(lines) if line.startswith(_OCTAVE_NAME)]
    sections = (lines[start:end] for start, end in zip(starts, [*starts[1:], None], strict=True))
    return dict(_octave_variable(section, sections) for section in sections)


def _octave_range(base: float, limit: float, increment: float) -> FloatArray:
    """The values of base:increment:limit, which Octave stores as those three numbers."""
    count = math.floor((limit - base) / increment + 1e-6) + 1
    limits.check_limit(count, limits.MAX_EPOCHS, "values in one field")
    return base + increment * np.arange(count, dtype=float)


def _octave_variable(section: Sequence[str], rest: Iterator[Sequence[str]]) -> tuple[str, Any]:
    name = section[0].removeprefix(_OCTAVE_NAME).strip()
    header = dict(line[2:].split(": ", 1) for line in section if line[:2] == "# " and ": " in line)
    body = [line for line in section if line.strip() and not line.startswith("#")]
    kind = header["type"].removeprefix("global ")
    if "ndims" in header:
        shape = [int(length) for length in body.pop(0).split()]
    else:
        shape = [int(header.get("rows", 1)), int(header.get("columns", 1))]

    if kind in ("scalar struct", "struct", "cell"):
        count = math.prod(shape) if kind == "cell" else int(header["length"])
        members = [_octave_variable(_next_section(rest), rest) for _ in range(count)]
        if kind == "cell":
            return name, members[0][1] if count == 1 else None
        return name, dict(members)
    if kind.endswith("string"):
        return name, "".join(body)
    if "complex" in kind or "sparse" in kind or not kind.endswith(_OCTAVE_NUMBERS):
        return name, None
    numbers = np.array(" ".join(body).replace("NA", "NaN").split(), dtype=float)
    if kind.endswith("range"):
        return name, _octave_range(*numbers[:3])
    return name, numbers.reshape(shape) if numbers.size == math.prod(shape) else numbers


def _next_section(rest: Iterator[Sequence[str]]) -> Sequence[str]:
    if (section := next(rest, None)) is None:
        raise EOFError("it ends inside a struct")
    return section
