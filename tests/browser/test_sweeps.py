import re
from decimal import Decimal

import pytest
from selenium.webdriver import ActionChains
from test_evidence import NORMAL, edit, written
from test_jobs import ENDLESS, UNIFORM

GRID = {
    "parameters": {"spread": {"sweep": [1, 2]}, "load": {"sweep": [3, 1, 2]}},
    "random": {"strength": NORMAL | {"mean": 6, "std": "spread"}},
    "constraint": "strength >= load",
}
CHEAPEST = {
    "parameters": {"needed": {"sweep": [1, 2, 9]}, "size": {"min": 0, "max": 5}},
    "random": {"y": NORMAL},
    "objective": {"minimize": "10*size"},
    "constraint": {"formula": "y <= size", "reliability_index": "needed"},
}


def show(page, server, problem):
    id = server.submit(problem)
    page.open(f"#/jobs/{id}")
    page.find(".series")
    return id


def bars(page):
    """For each curve, the place, the bottom and the top of each bar, in pixels."""
    script = "return [...document.querySelectorAll('.series .bars')].map(e => e.getAttribute('d'))"
    return [
        [tuple(map(float, bar)) for bar in re.findall(r"M(\S+) (\S+?)V([^M]+)", path)]
        for path in page.browser.execute_script(script)
    ]


def column(page, title):
    place = page.texts(".points thead th").index(title) + 1
    return page.texts(f".points tbody tr > :nth-child({place})")


def test_the_form_sweeps_a_parameter_through_a_list_or_over_a_range(page):
    parameters = {"load": {"value": 1, "description": "kN"}}
    edit(page, {"parameters": parameters, "random": {"y": NORMAL}, "constraint": "y <= load"})
    page.choose("kind", "swept through a list")
    page.shows(".status", "at 3 points")
    page.replace(page.field("sweep"), "")
    page.shows(".parameters .fault", "the list is empty")
    page.choose("kind", "swept over a range")
    page.choose("spacing", "log")
    page.replace(page.field("points"), "1")
    page.shows(".parameters .fault", "whole number")
    assert page.all("[aria-invalid]") == [page.field("points")]
    page.replace(page.field("points"), "4")
    page.shows(".status", "at 4 points")
    sweep = {"from": 1, "to": 10, "points": 4, "spacing": "log"}
    assert written(page)["parameters"] == {"load": {"sweep": sweep, "description": "kN"}}
    page.press("Form")
    assert page.field("spacing").get_property("value") == "log"


def test_a_grid_has_a_curve_of_separate_bars_for_each_value_of_the_other_parameter(page, server):
    show(page, server, GRID)
    page.shows(".sentence", "At each of 6 points, the constraint fails")
    page.shows(".curves .title", "Probability of failure (log scale)")
    page.shows(".caption", "Nothing is proved between points")
    assert page.texts(".sweep .legend li") == ["spread = 1", "spread = 2"]
    narrow, wide = bars(page)
    assert len(narrow) == 3 and narrow == sorted(narrow) and narrow[0][1] > narrow[2][1]
    assert all(low[1] > high[1] for low, high in zip(narrow, wide, strict=True))

    page.choose("axis", "index β")
    page.shows(".curves .title", "Index β")
    first, second, third = (bottom for _, bottom, _ in bars(page)[0])
    assert first < second and second - first == pytest.approx(third - second, abs=0.5)
    page.choose("against", "spread")
    assert [len(curve) for curve in bars(page)] == [2, 2, 2]
    page.choose("load", "1")
    assert len(bars(page)) == 1 and column(page, "load") == ["1", "1"]


def test_a_range_in_even_ratios_has_evenly_spaced_bars(page, server):
    load = {"sweep": {"from": 0.01, "to": 1, "points": 3, "spacing": "log"}}
    show(page, server, GRID | {"parameters": {"spread": {"value": 2}, "load": load}})
    page.shows(".curves .title", "load (log scale)")
    [[left, middle, right]] = [[x for x, _, _ in curve] for curve in bars(page)]
    assert middle - left == pytest.approx(right - middle, abs=0.1)


def test_the_table_is_rounded_outward_and_the_csv_is_the_servers(page, server):
    id = show(page, server, GRID)
    points = server.job(id)["result"]["sweep"]
    for point, cell in zip(points, column(page, "Probability of failure"), strict=True):
        lower, upper = map(Decimal, cell.strip("[]").split(", "))
        assert lower <= Decimal(point["violation"]["lower"])
        assert Decimal(point["violation"]["upper"]) <= upper < lower * Decimal("1.01")
    page.press("Download CSV")
    saved = server.folder / f"surebound-{id}.csv"
    page.until(saved.exists)
    assert saved.read_bytes() == server.api.get(f"/v1/jobs/{id}/sweep.csv").content


def test_a_picked_point_has_its_own_answer_pictures_and_address(page, server):
    show(page, server, GRID)
    x, y, _ = bars(page)[1][2]
    chart = page.find(".curves")
    across, down = x - chart.size["width"] / 2, y - chart.size["height"] / 2
    ActionChains(page.browser).move_to_element_with_offset(chart, across, down).click().perform()
    page.shows(".point h2", "At spread = 2, load = 3")
    page.shows(".point .sentence", "between 0.0668")
    page.draws(".point .mass.violated")
    page.find(".curves .picked")

    page.press("Show spread = 1, load = 2")
    page.browser.refresh()
    page.shows(".point .sentence", "between 3.167")
    page.press("Close")
    assert not page.all(".point > *") and "point=" not in page.browser.current_url


def test_a_certain_outcome_is_an_arrowhead_at_the_end_of_the_axis(page, server):
    parameters = {"limit": {"sweep": [-2, 0.999, 2]}}
    problem = {"parameters": parameters, "random": {"y": UNIFORM}, "constraint": "y <= limit"}
    show(page, server, problem)
    arrowheads = lambda: page.find(".series .beyond").get_attribute("d").count("Z")
    assert len(bars(page)[0]) == 2 and arrowheads() > 0
    page.choose("axis", "index β")
    assert len(bars(page)[0]) == 1
    assert column(page, "Index β")[::2] == ["−∞", "∞"]


def test_cost_is_drawn_only_where_a_design_is_proved(page, server):
    show(page, server, CHEAPEST)
    page.shows(".sentence", "A design meets every requirement at 2 of 3 points")
    page.shows(".curves .title", "Objective")
    assert len(bars(page)[0]) == 2 and column(page, "Objective of the design")[2] == ""
    page.choose("show", "size of the design")
    assert [round(float(size)) for size in column(page, "size of the design")[:2]] == [1, 2]
    page.press("Show needed = 2")
    page.shows(".point .levels", "binds")
    page.find(".point .enclosure")


def test_outputs_have_curves_and_their_names_stay_text(page, server):
    output = {"formula": "9 - year*(y + 1)", "unit": "<i>mm", "quantiles": [0.1], "limits": [6, 20]}
    parameters = {"year": {"sweep": [1, 2, 3]}}
    problem = {"parameters": parameters, "random": {"y": UNIFORM}, "outputs": {"<b>": output}}
    show(page, server, problem)
    page.shows(".curves .title", "<b> (<i>mm): mean")
    page.choose("show", "<b> (<i>mm): 10% quantile")
    quantiles = column(page, "<b> (<i>mm): 10% quantile")
    assert [round(float(cell.strip("[]").split(",")[0]), 1) for cell in quantiles] == [
        7.2,
        5.4,
        3.6,
    ]
    page.choose("show", "<b>: probability below limit")
    page.press("Show year = 2")
    page.shows(".point .output h2", "<b>")
    assert not page.all("main b")


def test_points_come_in_while_it_runs_and_stay_when_it_is_cancelled(page, server):
    problem = ENDLESS | {
        "parameters": {"limit": {"sweep": [-5, 0.3, 0.4, 5]}},
        "constraint": ENDLESS["constraint"].replace("0.4", "limit"),
    }
    page.open(f"#/jobs/{server.submit(problem, wait=0)}")
    page.shows(".progress", "2 of 4 points finished, 4 with a bound")
    states = ["converged", "narrowing", "narrowing", "converged"]
    page.until(lambda: column(page, "State") == states)
    page.choose("axis", "index β")
    page.press("Show limit = 0.3")
    page.draws(".point .boxes.undecided")
    page.press("Cancel")
    page.shows(".badge", "cancelled")
    assert column(page, "State") == ["converged", "cancelled", "cancelled", "converged"]
    page.shows(".curves .title", "Index β")
    page.shows(".point .facts", "it was cancelled")
    page.open("#/jobs")
    page.shows(".jobs .figure", "sweep of 4 points, 2 finished")


def test_ten_thousand_points_are_a_few_shapes_and_one_page_of_rows(page, server):
    hundred = {"sweep": {"from": 1, "to": 100, "points": 100}}
    problem = {"parameters": {"a": hundred, "b": hundred}, "random": {"y": UNIFORM}}
    id = server.submit(problem | {"constraint": "y <= (a + b)/201", "options": {"time_limit": 3}})
    page.open(f"#/jobs/{id}?point=9999")
    page.shows(".pager", "9,991 to 10,000 of 10,000")
    page.shows(".point h2", "At a = 100, b = 100")
    page.press("Previous")
    page.shows(".pager", "9,976 to 9,990")
    assert len(page.all(".series")) == 100 and len(page.all("main *")) < 2000
