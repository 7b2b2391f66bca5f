"""The price base amount (prisbasbelopp), in which Swedish rules state their limits on income."""

import csv
from pathlib import Path


def price_base_amounts() -> dict[int, float]:
    with Path(__file__).with_name("price-base-amounts.csv").open(encoding="utf-8", newline="") as file:
        return {int(row["year"]): float(row["sek"]) for row in csv.DictReader(file)}
