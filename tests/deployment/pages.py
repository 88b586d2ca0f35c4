"""What the deployment tests ask of a page."""

from tests.client import assert_is_value


def assert_shows(lab, data):
    assert_is_value(lab.wait().traces("value-graph")["Regime 1"], data)


def assert_solves(lab, data):
    assert_shows(lab.upload(data), data)


def forgive_lost_requests(lab):
    lab.complaints = [
        line for line in lab.complaints if "ERR_" not in line and "respond" not in line
    ]
