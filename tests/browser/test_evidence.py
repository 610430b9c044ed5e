import json
from decimal import Decimal

import pytest
from test_editor import LONG, SOURCE
from test_jobs import figures

NORMAL = {"distribution": "normal", "mean": 0, "std": 1}
PROBLEM = {"random": {"y": NORMAL}, "constraint": "y <= 2"}


def edit(page, problem):
    page.open()
    page.press("JSON")
    page.replace(page.find(SOURCE), problem if isinstance(problem, str) else json.dumps(problem))
    page.press("Form")
    page.find(".rows")


def written(page):
    page.press("JSON")
    return json.loads(page.find(SOURCE).get_property("value"), parse_float=str)


def test_rows_write_formulas_and_measurements(page):
    edit(page, PROBLEM)
    page.press("Add an observation")
    page.replace(page.field("formula"), "y >= 0")
    page.press("Add an observation")
    page.choose("known", "a measurement")
    page.replace(page.field("readings"), "1, 1/2")
    page.replace(page.find(".given .row:last-child .name input"), "gauge")
    page.choose("error", "another law")
    page.choose("law", "laplace")
    page.shows(".status", "Ready to solve")
    page.shows(".sketched", "before the evidence")
    error = {"distribution": "laplace", "location": 0, "scale": 1}
    reading = {"name": "gauge", "measured": "y", "value": [1, "1/2"], "error": error}
    assert written(page)["given"] == ["y >= 0", reading]


def test_an_edit_loses_nothing_of_the_other_evidence(page):
    error = {"distribution": "student_t", "df": 4, "truncate": [None, 3], "description": "a, b"}
    given = [
        "y >= 0",
        {"formula": "y <= 3", "name": "7", "description": "8"},
        {"measured": "y", "value": ["LONG"], "error": error},
        "y >= 0",
        {"measured": "y", "value": 1, "std": 2},
    ]
    text = json.dumps(PROBLEM | {"given": given}).replace('"LONG"', LONG)
    edit(page, text)
    page.replace(page.field("std"), "3")
    page.click(".given .row:nth-child(4) .remove")
    kept = json.loads(text, parse_float=str)["given"]
    assert written(page)["given"] == [*kept[:3], kept[4] | {"std": 3}]


@pytest.mark.parametrize(
    ("given", "label"),
    [
        ("y >= zz", "formula"),
        (["y >= 0", {"name": "n", "formula": "y >= zz"}], "formula"),
        ({"measured": "y", "value": 1, "std": 0}, "std"),
        ([{"measured": "zz", "value": 1, "std": 1}], "measured"),
        ([{"measured": "y", "value": [1, "zz"], "std": 1}], "readings"),
        ([{"measured": "y", "value": 1, "error": NORMAL | {"std": -1}}], "std"),
    ],
)
def test_a_fault_in_the_evidence_shows_at_its_field(page, given, label):
    edit(page, PROBLEM | {"given": given})
    page.find(".given .row:last-child .fault")
    assert page.all("[aria-invalid]") == [page.field(label)]


def test_evidence_that_a_row_would_hide_stays_in_the_json(page):
    page.open()
    page.press("JSON")
    both = {"measured": "y", "value": 1, "std": 1, "error": NORMAL}
    page.replace(page.find(SOURCE), json.dumps(PROBLEM | {"given": both}))
    page.press("Form")
    assert page.all(SOURCE) and not page.all(".rows")


def test_the_answer_is_conditional_and_the_picture_is_not(page, server):
    given = {"name": "<b>test</b>", "formula": "y >= 1"}
    page.open(f"#/jobs/{server.submit(PROBLEM | {'given': given})}")
    page.shows(".sentence", "Given the evidence, the constraint fails")
    lower, upper = figures(page)
    assert lower <= Decimal("0.14339349869880654") <= upper
    page.shows(".facts", "It has probability between 0.1586")
    assert page.texts(".observed .called") == ["<b>test</b>"]
    page.shows(".caption", "before the evidence")
    page.open("#/jobs")
    page.shows(".jobs .figure", "given the evidence")


def test_measurements_alone_have_no_probability_to_show(page, server):
    given = {"measured": "y", "value": [1, 1, 1], "std": 1}
    problem = {"random": {"y": NORMAL}, "given": given, "outputs": {"y": "y"}}
    page.open(f"#/jobs/{server.submit(problem)}")
    page.shows(".sentence", "Given the evidence, the mean of y")
    lower, upper = figures(page)[:2]
    assert lower <= Decimal("0.75") <= upper
    assert page.texts(".facts dt") == ["Given", "Stopped"] and not page.all(".sobol")


def test_impossible_evidence_is_named(page, server):
    given = {"name": "the old report", "formula": "y^2 < -1"}
    page.open(f"#/jobs/{server.submit(PROBLEM | {'given': given})}")
    page.shows(".verdict .warning", "the old report")
    assert figures(page) == [0, 1]
