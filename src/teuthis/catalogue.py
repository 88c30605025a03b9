"""Every command that takes a TOML file, and every example. Names only, so it loads at once."""

from typing import Literal, NamedTuple


class Kind(NamedTuple):
    """Where to find a command's settings and analysis, and how its results are laid out.

    `settings` is a class under `inputs`, and `analysis` a module under `analyses`, or for work with
    a store its class of `Stages` there. Results go in the subfolders tables/ and figures/, flat in
    the folder, or beside one file.
    """

    settings: str
    analysis: str = ""
    layout: Literal["subfolders", "flat", "file"] = "subfolders"


KINDS = {
    "run": Kind("escapement.job_schema:Settings", "escapement.job_stages:JobStages"),
    "study": Kind("escapement.study_schema:StudySettings", "escapement.study_stages:StudyStages"),
    "mse": Kind("mse.schema:MseSettings", "mse.stages:MseStages"),
    "run JOB --cluster": Kind("cluster_profile:ClusterProfile"),
    "yield": Kind("biology.seasonal_yield:YieldJob", "biology.seasonal_yield"),
    "maturity": Kind("biology.maturity:MaturityJob", "biology.maturity"),
    "per-recruit": Kind("biology.per_recruit:PerRecruitJob", "biology.per_recruit"),
    "inseason fit": Kind("biology.inseason.fit:DepletionJob", "biology.inseason.fit"),
    "inseason advise": Kind("biology.inseason.advice:AdviceJob", "biology.inseason.advice"),
    "inseason selectivity": Kind(
        "biology.inseason.selectivity:SelectivityJob", "biology.inseason.selectivity"
    ),
    "inseason simulate": Kind(
        "biology.inseason.recovery:SimulationJob", "biology.inseason.recovery"
    ),
    "survey index": Kind("survey.jobs:IndexJob", "survey.stratified", "file"),
    "survey zenith": Kind("survey.jobs:ZenithJob", "survey.solar", "file"),
    "survey daytime": Kind("survey.jobs:DaytimeJob", "survey.daytime", "flat"),
    "survey diel": Kind("survey.jobs:DielJob", "survey.diel", "flat"),
    "survey depth": Kind("survey.jobs:DepthJob", "survey.depth", "flat"),
    "survey calibrate": Kind("survey.jobs:CalibrationJob", "survey.calibration", "flat"),
    "survey consumption": Kind("survey.jobs:ConsumptionJob", "survey.consumption", "flat"),
}


class Example(NamedTuple):
    """An example for `teuthis init`: a `job` in jobs/ and any `profile` in cluster/, less .toml."""

    command: str
    job: str
    profile: str = ""


_SURVEYS = ("index", "zenith", "daytime", "diel", "depth", "calibrate", "consumption")
_PROFILES = ("local", "slurm", "pbs", "sge", "lsf", "htcondor")

# By the name that `teuthis init --example` takes. A command's help shows the first of its own.
EXAMPLES = {
    "job": Example("run", "starter"),
    "evidence": Example("run", "illex-2023-evidence"),
    "pre-season": Example("run", "pre-season"),
    "calendar": Example("run", "illex-2023-calendar"),
    "sandeel": Example("run", "sandeel-2025"),
    "study": Example("study", "study-alternatives"),
    "experiment": Example("study", "study-experiment"),
    "study-drivers": Example("study", "study-drivers"),
    "study-if-known": Example("study", "study-if-known"),
    "study-robustness": Example("study", "study-robustness"),
    "mse": Example("mse", "mse-illex"),
    "mse-pre-season": Example("mse", "mse-pre-season"),
    "mse-function": Example("mse", "mse-function"),
    "yield": Example("yield", "yield-1976"),
    "maturity": Example("maturity", "maturity"),
    "per-recruit": Example("per-recruit", "per-recruit"),
    "inseason": Example("inseason fit", "inseason-weights"),
    "inseason-ages": Example("inseason fit", "inseason-ages"),
    "inseason-lengths": Example("inseason fit", "inseason-lengths"),
    "inseason-fleets": Example("inseason fit", "inseason-fleets"),
    "inseason-advise": Example("inseason advise", "inseason-advise"),
    "inseason-selectivity": Example("inseason selectivity", "inseason-selectivity"),
    "inseason-simulate": Example("inseason simulate", "inseason-sarc42"),
    "inseason-pulses": Example("inseason simulate", "inseason-pulses"),
    "inseason-departures": Example("inseason simulate", "inseason-departures"),
    **{name: Example(f"survey {name}", f"survey-{name}") for name in _SURVEYS},
    **{name: Example("run", "starter", name) for name in _PROFILES},
}
