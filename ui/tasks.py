"""Runs a function in QGIS's task manager, and hands its outcome back to the main thread."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, ClassVar

from qgis.core import QgsApplication, QgsTask
from qgis.PyQt.QtCore import QCoreApplication, QEventLoop, QObject, QTimer, pyqtSignal

from ..core.progress import Progress
from ..layers.threads import keep_thread_state

Work = Callable[[Progress], Any]


class FunctionTask(QgsTask):
    """Emits `succeeded` or `failed` unless it is cancelled, and then `ended` in any case."""

    said = pyqtSignal(str)
    succeeded = pyqtSignal(object)
    failed = pyqtSignal(object)  # the exception
    ended = pyqtSignal()

    # Python must hold each task until it ends, or QGIS calls a method that is gone.
    _unfinished: ClassVar[set[FunctionTask]] = set()

    def __init__(self, description: str, work: Work, *, is_quiet: bool = False) -> None:
        flags = QgsTask.Flag.CanCancel
        if is_quiet:
            flags |= QgsTask.Flag.CancelWithoutPrompt
            # Before QGIS 3.26 every task shows in the status bar.
            flags |= getattr(QgsTask.Flag, "Hidden", QgsTask.Flag.CanCancel)
        super().__init__(description, flags)
        self._work = work
        self._result: Any = None
        self._error: Exception | None = None

    def start(self) -> None:
        self._unfinished.add(self)
        QgsApplication.taskManager().addTask(self)

    def stop(self) -> None:
        """Cancel, unless the task has ended and QGIS has deleted it."""
        if self in self._unfinished:
            self.cancel()

    def run(self) -> bool:
        keep_thread_state()
        progress = Progress(
            lambda done: self.setProgress(100 * done), self.said.emit, self.isCanceled
        )
        try:
            self._result = self._work(progress)
        except Exception as error:
            self._error = error
        return True  # the dock reports failures; QGIS would add a desktop notification

    def finished(self, _: bool) -> None:
        self._unfinished.discard(self)
        if not self.isCanceled():
            if self._error is None:
                self.succeeded.emit(self._result)
            else:
                self.failed.emit(self._error)
        self.ended.emit()

    @classmethod
    def stop_all(cls) -> None:
        for task in list(cls._unfinished):
            task.cancel()
        wait_until(lambda: not cls._unfinished)


def deferred(owner: QObject, action: Callable[[], object], delay: int = 0) -> QTimer:
    """A timer that acts once, however often it is started meanwhile, and dies with its owner."""
    timer = QTimer(owner)
    timer.setSingleShot(True)
    timer.setInterval(delay)
    timer.timeout.connect(action)
    return timer


def wait_until(has_ended: Callable[[], bool], seconds: float = 10) -> None:
    """Let cancelled work wind up, so that the plugin's code is not unloaded from under it."""
    deadline = time.monotonic() + seconds
    while not has_ended() and time.monotonic() < deadline:
        QCoreApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
        time.sleep(0.01)
