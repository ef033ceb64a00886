"""How each field of the question changes the networks or the instance of a study."""

from certgas.study.questions.build import Build
from certgas.study.questions.capacity import AtNode, AtValue, FromValue
from certgas.study.questions.designs import Exclude, Require, Unlike
from certgas.study.questions.outages import Outage, Outages
from certgas.study.questions.shortfall import Cut
from certgas.study.questions.transformation import Transformation

TRANSFORMATIONS: dict[str, Transformation] = {
    "build": Build(),
    "outage": Outage(),
    "outages": Outages(),
    "require": Require(),
    "exclude": Exclude(),
    "unlike": Unlike(),
    "at": AtNode(),
    "factor": AtValue(),
    "factor_from": FromValue(),
    "offtake": AtValue(),
    "offtake_from": FromValue(),
    "cut": Cut(),
}
"""The keys are the fields of `Question`. The transformations apply in this order."""
