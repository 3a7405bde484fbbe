"""Ask every model about a config, or about every run in a folder."""

import functools
import math
import sys
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from analysis import run_folder
from analysis.collection import completed, factors, load_runs
from analysis.run_folder import Run
from analysis.validation import COLUMNS, Validation
from controllers.interface.methods import Controller, Planner
from experiments.config import user_code
from experiments.config.composition import Composer, Config
from experiments.config.spec import import_object, make_spec
from experiments.config.words import Overrides, as_words
from experiments.simulation.setting_up import planned_programs
from experiments.validation.case import Case, Model, NotApplicable, Planning, Prediction
from experiments.validation.measured import measure
from experiments.validation.queue_models import clayton, clayton_paper, webster
from experiments.validation.ride_model import ikuta
from experiments.validation.route_models import equilibrium, yanai
from networks.building.route_flows import mean_route_flows
from networks.errors import ShingoError, describe
from networks.params import suggestion
from networks.sumo_files import xml_files
from networks.sumo_files.contents import file_hash
from networks.sumo_files.programs import Program, parse_program

MODELS: dict[str, Model] = {
    model.__name__: model for model in (webster, clayton_paper, clayton, yanai, equilibrium, ikuta)
}


class _Answer(NamedTuple):
    """What one model says about one case, and why it does not say more."""

    predictions: list[Prediction]
    reason: str = ""


def predict(
    *overrides: Overrides,
    models: Sequence[Model | str] = (),
    config_dir: str | Path | None = None,
) -> pd.DataFrame:
    """Ask each model about one config, without simulating it.

    The columns are `model`, `quantity`, `place` and `predicted`. `attrs["reasons"]` says why a
    model has no figures. `models` are your own, as functions or as `module.function`.
    """
    composer = Composer(Path(config_dir) if config_dir else None)
    config = composer.resolve(composer.compose(as_words(overrides, is_sweep=False)))
    try:
        spec = make_spec(config, composer.code_dirs)
        with _case(spec.config, functools.partial(_planned_now, spec.controller)) as case:
            answers = {name: _ask(name, model, case) for name, model in _with_own(models).items()}
    finally:
        user_code.release()
    rows = [(name, *x) for name, answer in answers.items() for x in answer.predictions]
    table = pd.DataFrame(rows, columns=COLUMNS[1:-1])
    table.attrs["reasons"] = {name: x.reason for name, x in answers.items() if x.reason}
    return table


def validate(folder: str | Path, models: Sequence[Model | str] = ()) -> pd.DataFrame:
    """Set every model's predictions beside the runs in a folder, and write validation.csv there.

    `attrs["reasons"]` lists where and why a model has no figures. `write_report` then includes
    the comparison. `models` are your own, as functions or as `module.function`.
    """
    folder = Path(folder)
    validation = compared(folder, completed(load_runs(folder)), models)
    validation.write(folder)
    validation.table.attrs["reasons"] = validation.reasons
    return validation.table


def compared(folder: Path, runs: pd.DataFrame, own_models: Sequence[Model | str]) -> Validation:
    """`runs` are the rows of the folder's complete runs."""
    if runs.empty:
        raise ShingoError(f"{folder}: none of its runs is complete")
    user_code.look_in(Composer().code_dirs)
    models = _with_own(own_models)
    keys = [*factors(runs), "network", "controller", "seed"]
    rows = []
    reasons = []
    for row in runs.to_dict("records"):
        run = Run(Path(row["folder"]))
        name = run.folder.relative_to(folder).as_posix()
        for model, (found, reason) in _compare_run(run, models).items():
            rows += [{"run": name, "model": model, **x, **{k: row[k] for k in keys}} for x in found]
            if reason:
                reasons.append({"run": name, "model": model, "reason": reason})
    table = pd.DataFrame(rows, columns=[*COLUMNS, *keys, "level"])
    names = [model for model in own_models if isinstance(model, str)]
    return Validation(table, reasons, Validation.fingerprints(runs), names)


def _compare_run(
    run: Run, models: Mapping[str, Model]
) -> dict[str, tuple[list[dict[str, Any]], str]]:
    """For each model, its rows and the reason for any that are missing."""
    obstacle = _obstacle(run)
    if obstacle:
        return dict.fromkeys(models, ([], obstacle))
    found = {}
    with _case(run.config, functools.partial(_planned_then, run)) as case:
        answers = {name: _ask(name, model, case) for name, model in models.items()}
        is_needed = any(answer.predictions for answer in answers.values())
        measured = {x[:2]: x for x in measure(run, case)} if is_needed else {}
    for name, answer in answers.items():
        rows = [
            {
                "quantity": x.quantity,
                "place": x.place,
                "predicted": x.value,
                "simulated": measured[x[:2]].value,
                "level": measured[x[:2]].level,
            }
            for x in answer.predictions
            if x[:2] in measured
        ]
        if name not in MODELS and answer.predictions and not rows:
            quantity, place, _ = answer.predictions[0]
            known = [f"{q} at {p}" for q, p in measured]
            hint = suggestion(f"{quantity} at {place}", known, or_all=False)
            raise ShingoError(f"model {name}: {run.folder} has no {quantity} at {place}{hint}")
        found[name] = rows, answer.reason
    return found


def _obstacle(run: Run) -> str:
    """Why no model can be compared with a run, if there is a reason."""
    if run.metrics.get("cut_short"):
        return "the run locked up and was cut short"
    own = run.record.get("controller_inputs", ())
    for name, digest in run.record["input_hashes"].items():
        path = Path(name)
        is_input = path.is_absolute() and name not in own
        if is_input and not (path.is_file() and file_hash(path) == digest):
            return f"{path.name} has changed or gone since the run"
    return ""


def _ask(name: str, model: Model, case: Case) -> _Answer:
    if name in MODELS and case.settings.incident.name != "none":
        return _Answer([], "it describes steady traffic, and this run has an incident")
    try:
        predictions = [Prediction(str(q), str(p), float(value)) for q, p, value in model(case)]
    except NotApplicable as error:
        return _Answer([], str(error))
    except Exception as error:
        if name in MODELS or isinstance(error, ShingoError):
            raise
        raise ShingoError(
            f"model {name}: {describe(error)}; a model gives (quantity, place, value) triples"
        ) from error
    finite = [x for x in predictions if math.isfinite(x.value)]
    if len(finite) < len(predictions):
        return _Answer(finite, "it has no finite figure for some places, as above capacity")
    return _Answer(finite)


def _with_own(models: Sequence[Model | str]) -> dict[str, Model]:
    found = dict(MODELS)
    for given in models:
        if isinstance(given, str) and given in MODELS:
            continue
        model = _imported(given) if isinstance(given, str) else given
        if not callable(model):
            raise ShingoError(f"model {given}: must be a function")
        name = getattr(model, "__name__", type(model).__name__)
        if name in found:
            raise ShingoError(f"model {name}: another model has that name; rename the function")
        found[name] = model
    return found


def _imported(name: str) -> Any:
    """Load `module.function`, `module:function` or `path/file.py:function`."""
    file, is_file, function = name.rpartition(".py:")
    if not is_file:
        return import_object(name.replace(":", "."), "model")
    sys.path.append(str(Path(file).absolute().parent))
    try:
        return import_object(f"{Path(file).name}.{function}", "model")
    finally:
        sys.path.pop()


@contextmanager
def _case(config: Config, planning: Planning) -> Iterator[Case]:
    with tempfile.TemporaryDirectory(prefix="shingo-") as scratch:
        yield Case(config, planning, Path(scratch))


def _planned_now(controller: Controller | Planner, case: Case) -> Iterable[Program] | None:
    if isinstance(controller, Controller):
        return None
    demand = functools.cache(lambda: mean_route_flows(case.scenario, case.end_s))
    return planned_programs(controller, case.context, demand)


def _planned_then(run: Run, case: Case) -> Iterable[Program] | None:
    if run.record["controlled_signals"]:
        return None
    path = run.folder / run_folder.PROGRAMS
    items = xml_files.children(path) if path.exists() else ()
    return [parse_program(item) for item in items]
