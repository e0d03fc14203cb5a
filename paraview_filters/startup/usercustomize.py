"""Put this folder on PYTHONPATH to let ParaView 5.11 load Python plugins under Python 3.11."""

import inspect

if not hasattr(inspect, "getargspec"):
    inspect.getargspec = inspect.getfullargspec  # type: ignore[attr-defined]
