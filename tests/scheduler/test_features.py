from fractions import Fraction

import pytest

from flowtwin import UnsupportedError
from flowtwin.model.plant import Plant
from flowtwin.model.rows import Machine, Order, RunTime, Stage
from flowtwin.scheduler.features import FLOW_LINE_FEATURES, SHOP_FEATURES, refuse_features


def test_a_feature_that_is_not_accepted_is_refused_by_name():
    plant = Plant(
        stages=(Stage("bake"),),
        machines=(Machine("oven", "bake", max_load=4),),
        orders=(Order("A", "loaf"),),
        times=(RunTime("loaf", "bake", Fraction(1)),),
    )
    refuse_features(plant, SHOP_FEATURES, "Replanning")
    with pytest.raises(UnsupportedError, match=r"^Replanning cannot honour: ovens \(max_load\)\.$"):
        refuse_features(plant, FLOW_LINE_FEATURES, "Replanning")
