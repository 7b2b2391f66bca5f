"""The classes that the registers sort the registered into. The survey is drawn by them, and measures them."""

from typing import NamedTuple

from dagster_project.schema.inputs import ATTRIBUTES

ERRORS = ("absent", "wrong_address", *(f"wrong_{name}" for name in ATTRIBUTES))
NO_COMPONENT = "no_component"
LEAST_PROBABILITY = 0.01  # of absence, that puts a person in a class


class RiskClass(NamedTuple):
    """A person is in the first class whose condition they meet."""

    name: str
    condition: str  # SQL; `probability` is the presence model's, and empty where that is unavailable
    oversampling: str | None  # the key under [survey.oversampling]
    before_components: bool = True  # in the draw, it goes before the person's wrong-address component


# SCB's flags stand among the model's bands, so that a model that misses the absent does not lose them.
RISK_CLASSES = (
    RiskClass("probability_90", "probability >= 0.9", "overcovered"),
    RiskClass("probability_60", "probability >= 0.6", "overcovered"),
    RiskClass("probability_30", "probability >= 0.3", "overcovered"),
    RiskClass("overcovered", "overcovered", "overcovered"),
    RiskClass("probability_10", "probability >= 0.1", "suspected"),
    RiskClass("probability_03", "probability >= 0.03", "suspected"),
    RiskClass("suspected", "suspected", "suspected"),
    RiskClass("probability_01", f"probability >= {LEAST_PROBABILITY}", "foreign_born", False),
    RiskClass("foreign_born", "not native_born", "foreign_born", False),
    RiskClass("other", "true", None, False),
)
RISKS = [each.name for each in RISK_CLASSES]
HIGH_RISKS = [each.name for each in RISK_CLASSES if each.before_components]

# The column that holds each error's classes.
CLASS_OF = dict.fromkeys(ERRORS, "risk") | {"wrong_address": "component"}
