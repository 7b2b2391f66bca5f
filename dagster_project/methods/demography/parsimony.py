"""How few traces, beside personal income, come close to `register_trace`."""

import pandas as pd

# Each trace as SQL on `migrant_traces`. Of two that help equally, the earlier is chosen.
TRACES = {
    "household_income": "household_income > 0",
    "citizenship": "changed_citizenship",
    "immigration": "immigrated",
    "emigration": "emigrated",
    "death": "died",
    "domestic_move": "moved",
    "civil_status": "changed_civil_status",
    "employment": "employed",
    "job_seeking": "sought_work",
    "upper_secondary_graduate": "graduated",
    "higher_education": "in_higher_education",
}


def add_traces(patterns: pd.DataFrame, traces: list[str]) -> pd.DataFrame:
    """`patterns` counts, in `persons`, those without personal income by a flag for each of the traces."""
    untraced = patterns.loc[~patterns[traces].any(axis=1), "persons"].sum()
    left = patterns
    steps = [("personal_income", left["persons"].sum())]
    while steps[-1][1] > untraced:
        cleared = left[traces].mul(left["persons"], axis=0).sum()
        left = left[~left[cleared.idxmax()]]
        steps.append((cleared.idxmax(), left["persons"].sum()))
    table = pd.DataFrame(steps, columns=["trace", "overcovered"]).reset_index(names="step")
    return table.assign(classed_differently=table["overcovered"] - untraced)
