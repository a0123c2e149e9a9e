"""Finds why and how often an error-correcting decoder fails.

>>> problem = Problem("tanner", decoder={"iterations": 4})
>>> problem.search(restarts=1000).instantons[0].exact
'1058/105'
"""

from ._figures import Figure
from ._native import VERSION, InputError, StudyError
from ._problem import Problem, Repair
from ._records import Instanton, Point, Record
from ._results import Explanation, Floor, Result, Search, Sets, Simulation, Sweep
from ._running import Activity, InstantonWarning
from ._tables import Table

__version__ = VERSION

__all__ = [
    "Activity",
    "Explanation",
    "Figure",
    "Floor",
    "InputError",
    "Instanton",
    "InstantonWarning",
    "Point",
    "Problem",
    "Record",
    "Repair",
    "Result",
    "Search",
    "Sets",
    "Simulation",
    "StudyError",
    "Sweep",
    "Table",
]
