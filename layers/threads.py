"""Makes QGIS's worker threads safe for SciPy and matplotlib."""

from __future__ import annotations

import ctypes
import threading

_this_thread = threading.local()


def keep_thread_state() -> None:
    """Call this first in a background task.

    QGIS reuses its threads, and gives each task a new Python thread state. Extensions built with
    pybind11 remember the state under which the first of them was imported, and abort QGIS when a
    later task meets it freed. One claim that is never released keeps it for the thread's life.
    """
    if not hasattr(_this_thread, "is_kept"):
        ctypes.pythonapi.PyGILState_Ensure()
        _this_thread.is_kept = True
