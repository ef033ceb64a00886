"""One file for each field of the question that changes what is asked of a network."""

from certgas.study.questions.build import Build
from certgas.study.questions.capacity import At, Onward, Scaled
from certgas.study.questions.choice import Exclude, Require, Unlike
from certgas.study.questions.outages import Outage, Outages
from certgas.study.questions.question import Transformation
from certgas.study.questions.shortfall import Cut

TRANSFORMATIONS: dict[str, Transformation] = {
    "build": Build(),
    "outage": Outage(),
    "outages": Outages(),
    "require": Require(),
    "exclude": Exclude(),
    "unlike": Unlike(),
    "at": At(),
    "factor": Scaled(),
    "factor_from": Onward(),
    "offtake": Scaled(),
    "offtake_from": Onward(),
    "cut": Cut(),
}
"""By field, in the order in which they apply."""
