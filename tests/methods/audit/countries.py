"""A made-up country of Sweden's size, as counts, and surveys of it."""

import numpy as np
import pandas as pd

from dagster_project.methods.audit import design
from dagster_project.methods.audit.classes import NO_COMPONENT
from dagster_project.methods.audit.survey import Survey
from dagster_project.settings.survey import SurveySettings

SIZES = pd.Series(
    {
        "probability_90": 40_000,
        "probability_30": 40_000,
        "probability_10": 50_000,
        "probability_01": 200_000,
        "foreign_born": 1_700_000,
        "other": 8_000_000,
    }
)
PROBABILITIES = pd.Series([0.95, 0.5, 0.17, 0.02, 0, 0], SIZES.index)
ABSENT = pd.Series([0.9, 0.55, 0.15, 0.03, 0.002, 0.0006], SIZES.index)
STRATA = design.expected_errors(
    pd.DataFrame({"persons": SIZES, "probability": SIZES * PROBABILITIES, "submodel_share": 0.0}), 76_000
)


def counted(rows):
    """A survey from (stratum, stratum size, answer, persons), with each stratum as its own class."""
    rows = pd.DataFrame(rows, columns=["stratum", "stratum_size", "absent", "count"]).query("count > 0")
    known = rows["absent"].notna()
    return Survey(
        rows.assign(risk=rows["stratum"], component=NO_COMPONENT, response_group=0, responded=known)
    )


def surveys(number, drawn=5000, absent=ABSENT, response=1.0, relative=1.0):
    generator, wanted = np.random.default_rng(1), design.allocate(STRATA, drawn, SurveySettings())
    for _ in range(number):
        rows = []
        for name, persons in wanted.items():
            chances = [absent[name] * response * relative, (1 - absent[name]) * response]
            counts = generator.multinomial(persons, [*chances, max(1 - sum(chances), 0)])
            rows += [(name, SIZES[name], *pair) for pair in zip((1, 0, np.nan), counts, strict=True)]
        yield counted(rows)
