"""Records a run in Processing's history, from where it can be repeated."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsMapLayer, QgsProcessingAlgorithm, QgsProcessingContext
from qgis.gui import QgsGui


def record(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> None:
    # QGIS would name a temporary layer by its source, which opens as a new and empty layer.
    temporary = {
        name: value.id()
        for name, value in parameters.items()
        if isinstance(value, QgsMapLayer) and value.providerType() == "memory"
    }
    command = algorithm.asPythonCommand(parameters, context)
    for name, layer_id in temporary.items():
        source = algorithm.parameterDefinition(name).valueAsPythonString(parameters[name], context)
        command = command.replace(source, repr(layer_id))
    if hasattr(QgsGui, "historyProviderRegistry"):
        values = algorithm.asMap(parameters, context)
        values["inputs"] |= temporary
        entry = {"python_command": command, "algorithm_id": algorithm.id(), "parameters": values}
        process_command, is_expressible = algorithm.asQgisProcessCommand(parameters, context)
        if is_expressible and not temporary:
            entry["process_command"] = process_command
        QgsGui.historyProviderRegistry().addEntry("processing", entry)
    else:  # before QGIS 3.24
        from processing.core.ProcessingLog import ProcessingLog

        ProcessingLog.addToLog(command)
    QgsGui.processingRecentAlgorithmLog().push(algorithm.id())
