from importlib.resources import files

from cdg_engine.explaining.explanation import Response
from cdg_service.cli.display.explanations import verdict


def test_a_fit_counts_as_good_from_the_same_quality_as_in_the_engine():
    good = Response(values=None).enough
    assert verdict({"quality": good, "reliable": False}).endswith("unreliable away from its data")
    assert verdict({"quality": good - 1e-9, "reliable": False}).endswith("unreliable")


def test_the_dashboard_takes_the_same_quality_for_good():
    script = files("cdg_service").joinpath("dashboard/views/job/importance.js").read_text("utf-8")
    assert f"GOOD_FIT = {Response(values=None).enough};" in script
