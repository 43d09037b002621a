"""Groups of arrays and numbers that kernels receive as one pointer.

A tuple of a hundred arrays takes numba minutes to compile and, at every call, longer to unpack
than a small network takes to solve. A `Struct` is a table with one 8-byte slot for each field.
"""

from __future__ import annotations

from typing import Annotated, Any, ClassVar, TypeVar, get_type_hints

import numpy as np

from ...jit import COMPILED

# Kernels see these as bare pointers: they have no length, slices or negative indices.
Floats = Annotated[Any, "float64"]
Ints = Annotated[Any, "int32"]
Longs = Annotated[Any, "int64"]
Codes = Annotated[Any, "int8"]

S = TypeVar("S", bound="Struct")


class Struct:
    """Declare fields by annotation: `int`, `float`, an array type above, or another Struct.

    Numbers default to zero. Kernels may assign to numbers, and to the items of arrays.
    """

    _fields: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        hints = get_type_hints(cls, include_extras=True)
        cls._fields = {name: hint for name, hint in hints.items() if not name.startswith("_")}
        if COMPILED:
            from .lowering import register

            register(cls)

    def __init__(self, **values: Any) -> None:
        if COMPILED:
            table = np.zeros(len(self._fields), np.int64)
            self._ints, self._floats = table.data, table.view(np.float64).data
            self._address = table.ctypes.data
        for name, hint in self._fields.items():
            value = values.pop(name, None)
            if hint in (int, float):
                value = hint(value or 0)
            elif hasattr(hint, "__metadata__"):
                array = np.ascontiguousarray(() if value is None else value, hint.__metadata__[0])
                # Plain Python reads a memoryview three times faster than an array.
                value = array if COMPILED else array.data
            setattr(self, name, value)
        if values:
            raise TypeError(f"{type(self).__name__} has no field {', '.join(values)}")

    def replace(self: S, **changes: Any) -> S:
        """A copy that shares the arrays which are not changed."""
        return type(self)(**{**{name: getattr(self, name) for name in self._fields}, **changes})
