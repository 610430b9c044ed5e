from decimal import Decimal

from test_evidence import edit, written
from test_jobs import figures

# The violation is Φ(-3) at worst and Φ(-5.5) at best.
WORST, BEST = Decimal("0.0013498980316301"), Decimal("1.8989562465888e-8")
LOAD = {"distribution": "normal", "mean": {"between": [80, 100]}, "std": 10}


def test_the_form_keeps_ranges_and_takes_new_ones(page):
    part = {"distribution": "normal", "nominal": 0, "tolerance": "t", "truncate": "tolerance"}
    parameters = {"t": {"min": 1, "max": 2}, "wear": {"between": [0, "1/3"]}}
    problem = {"parameters": parameters, "random": {"part": part, "load": LOAD}}
    edit(page, problem | {"constraint": "load + part <= 135 - wear"})
    assert page.field("kind").get_property("selectedOptions")[0].text == "known as a range"
    assert page.field("mean").get_property("value") == "80 .. 100"
    page.field("mean").send_keys("0")
    page.replace(page.field("std"), "9..10.5")
    page.replace(page.field("between"), "0, 1/2")
    page.replace(page.find("//label[span='truncate']/input"), "tolerance")
    page.press("Add a correlation")
    page.replace(page.field("coefficient"), "-0.2 .. 0.4")
    page.shows(".status", "Ready to solve")
    page.shows(".sketched", "near each range's middle")
    found = written(page)
    load = LOAD | {"mean": {"between": [80, 1000]}, "std": {"between": [9, "10.5"]}}
    assert found["random"] == {"part": part, "load": load}
    assert found["parameters"]["wear"] == {"between": [0, "1/2"]}
    assert found["correlation"] == [["part", "load", {"between": ["-0.2", "0.4"]}]]


def test_the_answer_has_both_cases_with_their_places_and_shares(page, server):
    problem = {
        "parameters": {"wear": {"between": [0, 5]}},
        "random": {"load": LOAD},
        "constraint": "load <= 135 - wear",
        "outputs": {"margin": "135 - wear - load"},
    }
    page.open(f"#/jobs/{server.submit(problem)}")
    page.shows(".facts", "In the worst case, it fails")
    lower, upper = figures(page)
    assert lower <= BEST and WORST <= upper
    assert page.texts(".facts dt")[:2] == ["Worst case", "Best case"]
    lower, upper = map(Decimal, page.texts(".facts dd:first-of-type .figure")[:2])
    assert WORST * Decimal("0.9") < lower <= WORST <= upper
    places = page.texts("[aria-label='Where the worst and best case lie'] td")
    assert places == ["wear", "5", "0", "load.mean", "100", "80"]
    for shares in ["[aria-label='Which ranges matter']", ".output .shares"]:
        assert page.texts(f"{shares} code") == ["load.mean", "wear"]
        assert page.texts(f"{shares} .tag") == ["estimate"]
    page.shows("[aria-label='Where it holds'] .caption", "The ranges are at their worst case")
    assert not page.all(".design, .warning, .stale, [aria-label='Along a parameter']")
