"""Design privacy noise and a controller together, and audit what they guarantee.

    design = dpcore.design(dpcore.load("scenario.json"))

The names in `__all__` are the public interface. Every module beneath is internal, and may change.
"""

from dpcore.analysis.detection import Detection, detect
from dpcore.analysis.lemmas import LemmaResult, lemma1, lemma2, lemma3
from dpcore.analysis.privacy import Guarantee, allowed_mu, kappa
from dpcore.analysis.simulation import LoadStep, Simulation
from dpcore.api.bound import LowerBound, lower_bound
from dpcore.api.comparison import alternatives
from dpcore.api.result import Design
from dpcore.api.solve import design
from dpcore.api.stress import StressTest, stress_test
from dpcore.api.sweeps import Sweep, sweep
from dpcore.base.errors import DPCoreError, InfeasibleError, InputError, NumericalError
from dpcore.base.version import __version__
from dpcore.io.interop import plant_from_system
from dpcore.io.questions import QuestionError
from dpcore.io.readers import Reading, read_plant
from dpcore.io.scenario_file import load, save
from dpcore.scenario.core import Scenario

__all__ = [
    "DPCoreError",
    "Design",
    "Detection",
    "Guarantee",
    "InfeasibleError",
    "InputError",
    "LemmaResult",
    "LoadStep",
    "LowerBound",
    "NumericalError",
    "QuestionError",
    "Reading",
    "Scenario",
    "Simulation",
    "StressTest",
    "Sweep",
    "__version__",
    "allowed_mu",
    "alternatives",
    "design",
    "detect",
    "kappa",
    "lemma1",
    "lemma2",
    "lemma3",
    "load",
    "lower_bound",
    "plant_from_system",
    "read_plant",
    "save",
    "stress_test",
    "sweep",
]
