"""How each field of the question changes the networks or the instance of a study."""

from certgas.study.questions.build import Build, Schedule
from certgas.study.questions.capacity import AtNode, AtValue, FromValue
from certgas.study.questions.designs import Exclude, NotBefore, Require, Unlike
from certgas.study.questions.outages import Outage, Outages
from certgas.study.questions.shortfall import Cut
from certgas.study.questions.transformation import Transformation

TRANSFORMATIONS: dict[str, Transformation] = {
    "build": Build(),
    "schedule": Schedule(),
    "outage": Outage(),
    "outages": Outages(),
    "require": Require(),
    "exclude": Exclude(),
    "not_before": NotBefore(),
    "unlike": Unlike(),
    "at": AtNode(),
    "factor": AtValue(),
    "factor_from": FromValue(),
    "offtake": AtValue(),
    "offtake_from": FromValue(),
    "injection": AtValue(),
    "injection_from": FromValue(),
    "cut": Cut(),
}
"""The keys are the fields of `Question`. The transformations apply in this order."""
