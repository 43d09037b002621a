"""Records a run in Processing's history, from where it can be repeated."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext
from qgis.gui import QgsGui


def record(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> None:
    command = algorithm.asPythonCommand(parameters, context)
    if hasattr(QgsGui, "historyProviderRegistry"):
        entry = {
            "python_command": command,
            "algorithm_id": algorithm.id(),
            "parameters": algorithm.asMap(parameters, context),
        }
        process_command, is_expressible = algorithm.asQgisProcessCommand(parameters, context)
        if is_expressible:
            entry["process_command"] = process_command
        QgsGui.historyProviderRegistry().addEntry("processing", entry)
    else:  # before QGIS 3.24
        from processing.core.ProcessingLog import ProcessingLog

        ProcessingLog.addToLog(command)
    QgsGui.processingRecentAlgorithmLog().push(algorithm.id())
