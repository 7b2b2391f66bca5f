"""Histories packed in Python, as the dbt models pack them in SQL."""

import numpy as np

from dagster_project.methods.presence.histories import Histories
from dagster_project.schema import packing


def sign_number(sign, **parts):
    """A sign's field, from its `rows`, `level` and `month`. A part that the sign lacks is left out."""
    places = packing.parts(sign)
    return np.asarray(
        sum(
            np.minimum(np.int64(value), 2 ** places[name][1] - 1) << places[name][0]
            for name, value in parts.items()
        )
    ) * (np.asarray(parts["rows"]) > 0)


def from_fields(fields, years, covered):
    """`fields` has `registered`, and any others that broadcast to it. A sign's is a `sign_number`."""
    registered, places = fields["registered"], packing.layout(covered.signs)
    cells = np.zeros((packing.words(covered.signs), *registered.shape), np.int64)
    for name, values in fields.items():
        known = name in packing.EVENTS or registered > 0
        cells[places[name].word] |= np.asarray(values, np.int64) * known << places[name].place
    return Histories(cells.reshape(-1, cells.shape[-1]), years, covered)
