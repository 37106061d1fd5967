"""Randomized benchmarking of quantum processors.

design -> simulate | run | export and collect -> analyze -> report, with predict for the exact theory.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from rbkit._core.version import __version__ as __version__

# Each name loads on first use, so that `import rbkit` costs almost nothing.
_HOMES = {
    "Channel": "_noise.channel",
    "Data": "_core.data",
    "Design": "_core.design",
    "Estimate": "_core.estimate",
    "InputError": "_core.errors",
    "Noise": "_noise.model",
    "Plan": "_planning.plan",
    "Prediction": "_theory.prediction",
    "Result": "_core.result",
    "Results": "_core.result",
    "analyze": "_protocols._analyze",
    "circuits": "_interop.exporting.circuits",
    "coherence_floor": "_theory.coherence",
    "collect": "_interop.collecting.collect",
    "design": "_protocols._design",
    "export": "_interop.exporting.export",
    "hoeffding_trials": "_theory.hoeffding",
    "plan": "_planning.plan",
    "plot": "_report.plots",
    "predict": "_theory.predict",
    "read_data": "_interop.reading.read",
    "read_design": "_interop.design_file",
    "report": "_report.page",
    "run": "_interop.running.run",
    "simulate": "_simulation.simulate",
    "sweep": "_simulation.sweep",
    "to_json": "_report.json_form",
    "write_data": "_interop.data_file",
    "write_design": "_interop.design_file",
}

if _TYPE_CHECKING:
    from rbkit._core.data import Data as Data
    from rbkit._core.design import Design as Design
    from rbkit._core.errors import InputError as InputError
    from rbkit._core.estimate import Estimate as Estimate
    from rbkit._core.result import Result as Result
    from rbkit._core.result import Results as Results
    from rbkit._interop.collecting.collect import collect as collect
    from rbkit._interop.data_file import write_data as write_data
    from rbkit._interop.design_file import read_design as read_design
    from rbkit._interop.design_file import write_design as write_design
    from rbkit._interop.exporting.circuits import circuits as circuits
    from rbkit._interop.exporting.export import export as export
    from rbkit._interop.reading.read import read_data as read_data
    from rbkit._interop.running.run import run as run
    from rbkit._noise.channel import Channel as Channel
    from rbkit._noise.model import Noise as Noise
    from rbkit._planning.plan import Plan as Plan
    from rbkit._planning.plan import plan as plan
    from rbkit._protocols._analyze import analyze as analyze
    from rbkit._protocols._design import design as design
    from rbkit._report.json_form import to_json as to_json
    from rbkit._report.page import report as report
    from rbkit._report.plots import plot as plot
    from rbkit._simulation.simulate import simulate as simulate
    from rbkit._simulation.sweep import sweep as sweep
    from rbkit._theory.coherence import coherence_floor as coherence_floor
    from rbkit._theory.hoeffding import hoeffding_trials as hoeffding_trials
    from rbkit._theory.predict import predict as predict
    from rbkit._theory.prediction import Prediction as Prediction
else:
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'rbkit' has no attribute {name!r}")
        globals()[name] = value = getattr(_import_module(f"rbkit.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
