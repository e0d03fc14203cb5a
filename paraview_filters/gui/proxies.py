"""ParaView's bare proxies, which reach an observer without the comforts of paraview.simple."""

from __future__ import annotations

from pathlib import Path

from paraview import servermanager


def has_window() -> bool:
    """paraview.fromGUI is false in the window too, and pvpython is the same kind of process."""
    program = servermanager.vtkProcessModule.GetProcessModule().GetProgramPath()
    return Path(program).name.lower().startswith("paraview")


def registered(
    manager: servermanager.vtkSMSessionProxyManager, group: str
) -> list[servermanager.vtkSMProxy]:
    proxies = servermanager.vtkSMProxyIterator()
    proxies.SetSessionProxyManager(manager)
    proxies.SetModeToOneGroup()
    proxies.Begin(group)
    found = []
    while not proxies.IsAtEnd():
        found.append(proxies.GetProxy())
        proxies.Next()
    return found


def assign(proxy: servermanager.vtkSMProxy, **values: object) -> None:
    """Sets those of these properties that the proxy has."""
    for name, value in values.items():
        if entry := proxy.GetProperty(name):
            items = value if isinstance(value, list | tuple) else [value]
            entry.SetNumberOfElements(len(items))
            for index, item in enumerate(items):
                entry.SetElement(index, item)
    proxy.UpdateVTKObjects()


def view_of(display: servermanager.vtkSMProxy) -> servermanager.vtkSMProxy | None:
    users = map(display.GetConsumerProxy, range(display.GetNumberOfConsumers()))
    return next((user for user in users if user and user.IsA("vtkSMViewProxy")), None)
