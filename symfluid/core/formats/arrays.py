"""The variables in a file of NumPy, MATLAB or Octave, or in a Matrix Market file."""

import importlib
import io
import math
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

from symfluid.core.errors import InputError, LimitError
from symfluid.core.formats.number_spellings import without_binary_noise
from symfluid.core.limits import MAX_POINTS
from symfluid.core.names import quoted

_MAX_UNPACKED_BYTES = 2**30
_OCTAVE_VARIABLE = re.compile(
    r"^# name: (.*)\n# type: (?:global )?(.*)\n((?:# .*\n)*)", re.MULTILINE
)


class StoredArray(NamedTuple):
    """`read` gives text, or nested lists of it. It waits, since a file may hold much else."""

    shape: tuple[int, ...]
    read: Callable[[], Any]


def picked(named: Mapping[str, Any], pick: str | None) -> dict[str, Any]:
    """The variable or sheet that was picked, or the fields of a struct, or everything."""
    chosen = {
        name: item
        for name, item in named.items()
        if pick is None or name == pick or name.startswith(f"{pick}.")
    }
    if not chosen and pick is not None:
        raise InputError(f"it has no {quoted(pick)}, only {', '.join(map(quoted, named))}")
    return chosen


def holds_variables(head: bytes) -> bool:
    return _reader(head) is not None


def read_variables(data: bytes) -> dict[str, StoredArray]:
    reader = _reader(data[:4096])
    assert reader is not None
    try:
        with warnings.catch_warnings(action="ignore"):
            return dict(reader(data))
    except InputError:
        raise
    except Exception as error:  # a damaged file can raise almost anything
        raise InputError(f"it is damaged, or holds more than numbers ({error})") from None


def contents(variable: StoredArray) -> Any:
    if math.prod(variable.shape) > MAX_POINTS:
        raise LimitError(f"an array is past the limit of {MAX_POINTS:,} entries")
    try:
        return variable.read()
    except InputError:
        raise
    except (ValueError, LookupError):
        raise InputError("it is damaged: its entries do not fit its stated size") from None


def _reader(head: bytes) -> Callable[[bytes], Iterator[tuple[str, StoredArray]]] | None:
    is_npz = head.startswith(b"PK\x03\x04") and b".npy" in head[30:300]
    if head.startswith(b"\x93NUMPY") or is_npz:
        return _numpy_variables
    if head.startswith(b"MATLAB") and head[126:128] in (b"IM", b"MI"):
        return _matlab_variables
    if head.removeprefix(b"\xef\xbb\xbf").lower().startswith(b"%%matrixmarket"):
        return _matrix_market
    return _octave_variables if re.search(rb"(?m)^# name: .*\n# type: ", head) else None


def _library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"reading it needs {name.partition('.')[0]}; run pip install 'symfluid[arrays]'"
        ) from None


def _numpy_variables(data: bytes) -> Iterator[tuple[str, StoredArray]]:
    if data.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise LimitError("it is past the limit of 1 GiB when unpacked")
    loaded = _library("numpy").load(io.BytesIO(data), allow_pickle=False)
    if hasattr(loaded, "files") and {"format", "shape", "data"} <= set(loaded.files):
        loaded = _library("scipy.sparse").load_npz(io.BytesIO(data))
    return _unpacked("", dict(loaded) if hasattr(loaded, "files") else loaded)


def _matlab_variables(data: bytes) -> Iterator[tuple[str, StoredArray]]:
    if data.startswith(b"MATLAB 7.3"):
        raise InputError("it is a MAT-file of version 7.3; save it with -v7")
    loaded = _library("scipy.io").loadmat(io.BytesIO(data), simplify_cells=True)
    # MATLAB stacks matrices along the last axis, as in Q(:, :, k).
    variables = {
        name: item.transpose(2, 0, 1) if getattr(item, "ndim", 0) == 3 else item
        for name, item in loaded.items()
        if name[:2] != "__"
    }
    return _unpacked("", variables)


def _unpacked(name: str, item: Any) -> Iterator[tuple[str, StoredArray]]:
    """Each field of a struct or of a record array is a variable of its own."""
    if type(item) is list and item and all(isinstance(each, dict) for each in item):
        item = {field: [each.get(field) for each in item] for field in item[0]}
    elif fields := getattr(getattr(item, "dtype", None), "names", None):
        item = {field: item[field] for field in fields}
    if isinstance(item, dict):
        for field, inner in item.items():
            yield from _unpacked(f"{name}.{field}".lstrip("."), inner)
    else:
        yield name, StoredArray(getattr(item, "shape", ()), partial(_texts, item))


def _texts(item: Any) -> Any:
    """A float means the decimal that it prints as."""
    if hasattr(item, "toarray"):
        return _texts(item.toarray())
    if type(item) is list or getattr(item, "ndim", 0) > 0:
        return list(map(_texts, item))
    return item.decode("latin-1") if isinstance(item, bytes) else str(item)


def _octave_variables(data: bytes) -> Iterator[tuple[str, StoredArray]]:
    text = data.decode("utf-8", "replace").replace("\r\n", "\n")
    # A struct's fields follow it as variables. The elements of a cell array follow it too.
    blocks = re.split(r"(?m)^(?=# name: (?!<cell-element>))", text)[1:]
    for block in blocks:
        first, *elements = re.split(r"(?m)^(?=# name: )", block)[1:]
        name, kind, variable = _octave_variable(first)
        if kind == "cell":
            parts = [_octave_variable(element)[2] for element in elements]
            yield name, StoredArray((len(parts),), partial(_each, parts))
        elif "struct" not in kind:
            yield name, variable


def _each(variables: list[StoredArray]) -> list[Any]:
    return list(map(contents, variables))


def _octave_variable(block: str) -> tuple[str, str, StoredArray]:
    header = _OCTAVE_VARIABLE.match(block)
    if header is None:
        raise ValueError("a variable has no type")
    name, kind, body = header[1], header[2], block[header.end() :]
    sizes = dict(re.findall(r"# (\w+): (\d+)", header[3]))
    shape = (int(sizes["rows"]), int(sizes["columns"])) if "rows" in sizes else ()
    return name, kind, StoredArray(shape, partial(_octave_contents, kind, shape, body))


def _octave_contents(kind: str, shape: tuple[int, ...], body: str) -> Any:
    if kind.endswith("string"):
        return body.strip()
    rows = [list(map(without_binary_noise, line.split())) for line in body.splitlines() if line]
    if kind.endswith("scalar"):
        return rows[0][0]
    if kind.endswith("range"):
        # Octave computes the entries in the same way.
        first, last, step = map(float, rows[0][:3])
        count = min(math.floor((last - first) / step + 1e-9) + 1, MAX_POINTS) if step else 0
        return [f"{first + index * step:.15g}" for index in range(count)]
    if kind == "sparse matrix":
        return _filled(shape, [(int(i), int(j), entry) for i, j, entry in rows])
    if kind in ("diagonal matrix", "float diagonal matrix"):
        return _filled(shape, [(i, i, row[0]) for i, row in enumerate(rows, 1)])
    if kind.endswith("matrix") and not shape:
        raise InputError("an array of three or more dimensions is not read here; save it with -v7")
    if kind not in ("matrix", "float matrix", "null_matrix"):
        raise InputError(f"Octave's type {quoted(kind)} is not read here; save it with -v7")
    if [len(row) for row in rows] != [shape[1]] * shape[0] * bool(shape[1]):
        raise ValueError
    return rows


def _matrix_market(data: bytes) -> Iterator[tuple[str, StoredArray]]:
    """Read here, since SciPy would round its decimals to floats."""
    banner, *lines = data.decode("utf-8-sig", "replace").lower().splitlines()
    _, _, layout, field, symmetry = banner.split()
    if field not in ("real", "double", "integer") or symmetry not in ("general", "symmetric"):
        raise InputError(f"a Matrix Market file must be real, and not {field} {symmetry}")
    sizes, *rows = [line.split() for line in lines if line.strip()[:1] not in ("", "%")]
    height, width = shape = int(sizes[0]), int(sizes[1])

    def read() -> list[list[str]]:
        if layout == "array":
            is_whole = symmetry == "general"
            places = [(i, j) for j in range(width) for i in range(0 if is_whole else j, height)]
            entries = [(i + 1, j + 1, entry) for (i, j), (entry,) in zip(places, rows, strict=True)]
        else:
            entries = [(int(i), int(j), entry) for i, j, entry in rows]
            if len(entries) != int(sizes[2]):
                raise ValueError
        mirrored = [(j, i, entry) for i, j, entry in entries if i != j and symmetry == "symmetric"]
        return _filled(shape, entries + mirrored)

    yield "", StoredArray(shape, read)


def _filled(shape: tuple[int, ...], entries: list[tuple[int, int, str]]) -> list[list[str]]:
    """A matrix from entries whose rows and columns count from 1."""
    if len({entry[:2] for entry in entries}) < len(entries):
        raise InputError("it gives an entry twice")
    matrix = [["0"] * shape[1] for _ in range(shape[0])]
    for i, j, entry in entries:
        if min(i, j) < 1:
            raise InputError("its rows and columns must count from 1")
        matrix[i - 1][j - 1] = entry
    return matrix
