"""Modules stay importable from where a release had them, since cubes store plug-ins' text."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "analysis.asymptotics": "analysis.theory.asymptotics",
    "analysis.joint": "analysis.theory.joint",
    "analysis.verdicts": "analysis.theory.verdicts",
    "core.boundary": "core.geometry.boundary",
    "core.cache": "core.compiling.cache",
    "core.clusters": "core.simulation.clusters",
    "core.criteria": "core.second_order.criteria",
    "core.grid": "core.geometry.grid",
    "core.jit": "core.compiling.jit",
    "core.newton": "core.second_order.newton",
    "core.nodes": "core.second_order.nodes",
    "core.pairs": "core.second_order.pairs",
    "core.polygon": "core.geometry.polygon",
    "core.rectangle": "core.geometry.rectangle",
    "core.smoothing": "core.second_order.smoothing",
    "core.space_time": "core.second_order.space_time",
    "cube.location": "cube.files.location",
    "cube.lock": "cube.files.lock",
    "methods.asymptotic_variance": "methods.nonparametric.asymptotic_variance",
    "methods.berman_turner": "methods.gibbs.berman_turner",
    "methods.composite_likelihood": "methods.second_order.composite_likelihood",
    "methods.descent": "methods.conditional.descent",
    "methods.envelope_test": "methods.validation.envelope_test",
    "methods.hard_core_search": "methods.second_order.hard_core_search",
    "methods.intensity_path": "methods.conditional.intensity_path",
    "methods.joint_search": "methods.second_order.space_time.joint_search",
    "methods.kernel_intensity": "methods.nonparametric.kernel_intensity",
    "methods.maximum_likelihood": "methods.conditional.maximum_likelihood",
    "methods.minimum_contrast": "methods.second_order.minimum_contrast",
    "methods.monte_carlo_tests": "methods.validation.monte_carlo_tests",
    "methods.pair_likelihood": "methods.second_order.pair_likelihood",
    "methods.palm_likelihood": "methods.second_order.palm_likelihood",
    "methods.partitions": "methods.conditional.partitions",
    "methods.planar": "methods.second_order.planar",
    "methods.poisson_scaling": "methods.gibbs.poisson_scaling",
    "methods.pseudolikelihood": "methods.gibbs.pseudolikelihood",
    "methods.q2_test": "methods.validation.q2_test",
    "methods.searches": "methods.second_order.searches",
    "methods.second_order_curves": "methods.nonparametric.second_order_curves",
    "methods.space_time": "methods.second_order.space_time.joint",
    "methods.space_time_contrasts": "methods.second_order.space_time.contrasts",
    "methods.stepwise": "methods.second_order.space_time.stepwise",
    "methods.stoyan_grabarnik": "methods.conditional.stoyan_grabarnik",
    "methods.validation_curves": "methods.validation.validation_curves",
    "methods.views": "methods.second_order.space_time.views",
    "models.cluster_model": "models.cluster.planar",
    "models.cluster_sizes": "models.cluster.sizes",
    "models.clusters": "models.cluster.simulation",
    "models.delays": "models.cluster.delays",
    "models.gaussian_field": "models.cox.gaussian_field",
    "models.gibbs_samplers": "models.gibbs.samplers",
    "models.inhomogeneous_poisson": "models.poisson.expression",
    "models.log_gaussian": "models.cox.log_gaussian",
    "models.neyman_scott": "models.cluster.neyman_scott",
    "models.ornstein_uhlenbeck": "models.cox.ornstein_uhlenbeck",
    "models.ou_cox": "models.cox.ou_cox",
    "models.shot_noise": "models.cluster.shot_noise",
    "models.space_time_shot_noise": "models.cluster.space_time",
    "models.step_poisson": "models.poisson.steps",
    "report.fit_envelope": "report.one_fit.envelope",
    "report.pattern_page": "report.one_fit.page",
    "runner.cluster_file": "runner.jobs.cluster_file",
    "study.json_schema": "study.file.json_schema",
    "study.schema": "study.file.schema",
    "study.source": "study.file.source",
}


class MovedModules:
    """A finder and loader for `sys.meta_path`, which Python asks once no file has the name."""

    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        package, _, within = name.partition(".")
        if package == "pointstudy" and within in MOVED:
            return ModuleSpec(name, self)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        """An import gives what `sys.modules` then holds, so both names are one module."""
        new = MOVED[module.__name__.removeprefix("pointstudy.")]
        sys.modules[module.__name__] = importlib.import_module(f"pointstudy.{new}")
