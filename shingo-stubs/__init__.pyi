# Type checkers read an installed lone module's names only from a stub package.
from analysis import compare, load_run, load_runs, summarise, write_report
from controllers import Controller, Observation, Planner
from experiments import env, parallel_env, run, sweep
from networks import ShingoError

__version__: str
__all__ = [
    "Controller",
    "Observation",
    "Planner",
    "ShingoError",
    "__version__",
    "compare",
    "env",
    "load_run",
    "load_runs",
    "parallel_env",
    "run",
    "summarise",
    "sweep",
    "write_report",
]
