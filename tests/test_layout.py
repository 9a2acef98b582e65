"""Folders are small, no code asks for a model by name, and released imports keep working."""

import ast
import importlib
from pathlib import Path

import pytest

import pointstudy
from pointstudy.methods.defaults import built_in_methods
from pointstudy.models.base import built_in_models
from pointstudy.moved import MOVED

SOURCE = Path(pointstudy.__file__).parent
RELEASED_CLASSES = {
    "models.base": "Model",
    "models.cluster_model": "ClusterModel",
    "models.conditional": "ConditionalModel",
    "models.gibbs": "GibbsModel Strauss GibbsHardCore AreaInteraction",
    "models.hard_core": "HardCore MaternI MaternII",
    "models.hawkes": "Hawkes",
    "models.inhomogeneous_poisson": "InhomogeneousPoisson BrownianSheetCox",
    "models.log_gaussian": "LogGaussian",
    "models.neyman_scott": "NeymanScott Thomas MaternCluster CauchyCluster",
    "models.ou_cox": "OrnsteinUhlenbeckCox",
    "models.poisson": "Poisson",
    "models.second_order": "SecondOrderModel",
    "models.shot_noise": "ShotNoise GammaShotNoise InverseGaussianShotNoise",
    "models.space_time_shot_noise": "SpaceTimeShotNoise",
    "models.stationary": "StationaryModel IsotropicModel",
    "models.step_poisson": "StepPoisson",
    "methods.asymptotic_variance": "AsymptoticVariance",
    "methods.base": "Method",
    "methods.composite_likelihood": "CompositeLikelihood",
    "methods.conditional": "ConditionalMethod",
    "methods.envelope_test": "EnvelopeTest",
    "methods.function": "FunctionMethod",
    "methods.intensity_path": "PathMethod IntensityFilter PriorMean OneSidedKernel",
    "methods.kernel_intensity": "Smoothing KernelIntensity",
    "methods.maximum_likelihood": "MaximumLikelihood",
    "methods.minimum_contrast": "SpatialContrast MinimumContrast",
    "methods.monte_carlo_tests": "MonteCarloTest",
    "methods.pair_likelihood": "PairLikelihood",
    "methods.palm_likelihood": "PalmLikelihood",
    "methods.poisson_scaling": "PoissonScaling",
    "methods.pseudolikelihood": "Pseudolikelihood",
    "methods.q2_test": "Q2Test",
    "methods.second_order": "SecondOrderMethod",
    "methods.second_order_curves": "SecondOrderCurves",
    "methods.space_time_contrasts": (
        "ProjectionContrast MollerGhorbani RefinedContrast SpaceTimeContrast"
    ),
    "methods.stepwise": "StepwiseContrast",
    "methods.stoyan_grabarnik": "StoyanGrabarnik",
    "methods.validation_curves": "OnCurves ValidationCurves",
}


@pytest.mark.parametrize("module", RELEASED_CLASSES)
def test_a_plug_in_can_subclass_what_it_could_at_the_first_release(module):
    found = importlib.import_module(f"pointstudy.{module}")
    for name in RELEASED_CLASSES[module].split():
        kind = getattr(found, name)
        if "name" in vars(kind):
            assert kind is (built_in_models() | built_in_methods())[kind.name]


def test_a_moved_module_is_the_same_under_both_names():
    for old, new in MOVED.items():
        module = importlib.import_module(f"pointstudy.{old}")
        assert module is importlib.import_module(f"pointstudy.{new}")
        assert module.__spec__.name == f"pointstudy.{new}"
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("pointstudy.models.never_there")


def names_compared(source):
    """The models' names that some code compares with a `.name`, to learn which model it has."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Compare):
            parts = list(ast.walk(node))
            if any(isinstance(part, ast.Attribute) and part.attr == "name" for part in parts):
                constants = {part.value for part in parts if isinstance(part, ast.Constant)}
                yield from constants & built_in_models().keys()


def test_no_folder_of_code_is_crowded():
    for folder in (*SOURCE.glob("**/"), *Path(__file__).parent.glob("**/")):
        assert len(list(folder.glob("[!_]*.py"))) <= 15, f"group the files of {folder} by topic"


def test_nothing_asks_for_a_model_by_its_name():
    """import-linter keeps the families' classes out of other code, and this their names."""
    assert list(names_compared('if model.name in ("lgcp", "x"): pass')) == ["lgcp"]
    for file in SOURCE.rglob("*.py"):
        assert not list(names_compared(file.read_text())), file
