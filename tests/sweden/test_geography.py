import numpy as np
import pytest

from dagster_project.sweden.geography import sweden_boundaries, sweden_regions


def test_every_municipality_lies_in_one_of_the_counties():
    codes = sweden_regions()["region"]
    counties, municipalities = codes[codes.str.len() == 2], codes[codes.str.len() == 4]
    assert (len(counties), len(municipalities), codes.nunique()) == (21, 290, 311)
    assert set(municipalities.str[:2]) == set(counties)


def test_stockholm_is_where_it_should_be():
    stockholm = sweden_regions().set_index("region").loc["0180"]
    assert stockholm["name"] == "Stockholm"
    assert (stockholm["latitude"], stockholm["longitude"]) == pytest.approx((59.3, 18.0), abs=0.15)


def test_every_region_has_closed_rings_around_its_midpoint():
    boundaries = sweden_boundaries()
    for region in sweden_regions().itertuples():
        rings = boundaries[region.region]
        assert all((ring[0] == ring[-1]).all() for ring in rings)
        points, midpoint = np.concatenate(rings), (region.longitude, region.latitude)
        assert (points.min(axis=0) < midpoint).all()
        assert (points.max(axis=0) > midpoint).all()
