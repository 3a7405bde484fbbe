# Type checkers read an installed lone module's names only from a stub package.
from analysis import compare, load_run, load_runs, summarise, write_report
from controllers import Controller, Observation, Planner
from experiments import NotApplicable, env, parallel_env, predict, run, sweep, validate
from networks import ShingoError

__version__: str
__all__ = [
    "Controller",
    "NotApplicable",
    "Observation",
    "Planner",
    "ShingoError",
    "__version__",
    "compare",
    "env",
    "load_run",
    "load_runs",
    "parallel_env",
    "predict",
    "run",
    "summarise",
    "sweep",
    "validate",
    "write_report",
]
