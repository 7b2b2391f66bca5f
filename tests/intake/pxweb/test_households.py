"""Exports of households, and plans that have their years side by side."""

import numpy as np

from tests.intake.pxweb import exports as made
from tests.intake.pxweb.exports import Variable, contents, export, read, region, years


def test_households_keep_their_sizes_and_lose_their_total(tmp_path):
    sizes = Variable(
        "Hushallsstorlek", "hushållsstorlek", {"1P": "1 person", "2+": "2+ personer", "T": "samtliga hushåll"}
    )
    table = export(
        "Antal hushåll",
        region("0114"),
        sizes,
        contents({"X": "Antal hushåll"}),
        years(2024),
        cells=np.c_[[4, 6, 10]][:, None],
    )
    found = read(tmp_path, made.as_text(table, 2, "text"), "regional_households")[0]
    assert found[["size", "count"]].to_numpy().tolist() == [["1 person", 4], ["2+ personer", 6]]
