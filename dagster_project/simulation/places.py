"""Sweden's municipalities, with made-up sizes, and where people go from each."""

from functools import cache

import numpy as np

from dagster_project.sweden.geography import sweden_regions

# Inhabitants in round thousands. Every other municipality's size is drawn.
_CITIES = {
    "0180": 900, "1480": 550, "1280": 320, "0380": 210, "0580": 150, "1880": 140, "1980": 140,
    "1283": 140, "0581": 135, "0680": 130, "2480": 120, "1281": 115, "1490": 110, "2180": 100,
    "2281": 100, "1380": 95, "1780": 90, "0780": 85, "2580": 75, "0880": 65, "2380": 60, "0980": 60,
}  # fmt: skip
_CAMPUSES = [code for code in _CITIES if code not in ("1283", "0980")]
_BORDER_COUNTIES = ("12", "17", "25")
_EARTH_RADIUS_KM = 6371


class Choice:
    """Draws a destination for each origin, from a matrix of weights with a row an origin."""

    def __init__(self, weights: np.ndarray) -> None:
        shares = np.cumsum(weights, axis=1) / weights.sum(axis=1, keepdims=True)
        self._width = weights.shape[1]
        self._ladder = (shares + np.arange(len(weights))[:, None]).ravel()

    def draw(self, rng: np.random.Generator, origins: np.ndarray) -> np.ndarray:
        rungs = np.searchsorted(self._ladder, origins + rng.uniform(1e-9, 1 - 1e-9, len(origins)))
        return rungs % self._width


class Places:
    """A municipality is its position in `codes`."""

    def __init__(self) -> None:
        regions = sweden_regions()
        regions = regions[regions["region"].str.len() == 4]
        self.codes: list[str] = regions["region"].tolist()
        self.county = np.array([int(code[:2]) for code in self.codes])
        self.border = np.array([code[:2] in _BORDER_COUNTIES for code in self.codes])
        latitude, longitude = regions["latitude"].to_numpy(), regions["longitude"].to_numpy()
        self.km = _distances(np.radians(latitude), np.radians(longitude))

        rng = np.random.default_rng(0)  # the same map whatever the seed
        typical = np.where(self.county == 1, 38, np.where(latitude > 61, 8, 16))
        drawn = np.clip(typical * rng.lognormal(0, 0.7, len(typical)), 2.5, 100)
        sizes = np.array([_CITIES.get(code, size) for code, size in zip(self.codes, drawn, strict=True)])
        self.share = sizes / sizes.sum()
        self.immigrant_share = sizes**1.15 / (sizes**1.15).sum()

        nearness = 1 / (1 + self.km / 25) ** 2
        elsewhere = nearness * (1 - np.eye(len(sizes)))
        appeal = rng.lognormal(0, 0.12, len(sizes))  # makes some grow and others shrink
        # Those who leave for a campus or arrive from abroad favour the cities, so other moves do not.
        self.move = Choice(elsewhere * _balanced(elsewhere, sizes**0.85) * appeal)
        self.commute = Choice(sizes * np.exp(-self.km / 20) * (1 + 3 * np.eye(len(sizes))))
        self.campus = Choice(sizes**0.7 * np.isin(self.codes, _CAMPUSES) * nearness)


def _distances(latitude: np.ndarray, longitude: np.ndarray) -> np.ndarray:
    sine, cosine = np.sin(latitude), np.cos(latitude)
    angle = np.outer(sine, sine) + np.outer(cosine, cosine) * np.cos(longitude[:, None] - longitude)
    return _EARTH_RADIUS_KM * np.arccos(np.clip(angle, -1, 1))


def _balanced(nearness: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """Destination weights under which moves keep the given sizes, instead of draining remote places."""
    weights = sizes
    for _ in range(30):
        weights = np.sqrt(weights * sizes / (nearness @ weights))
    return weights


@cache
def places() -> Places:
    return Places()
