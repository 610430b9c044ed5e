import json
import re
from decimal import Decimal

import pytest
from selenium.webdriver import Keys

SOURCE = "textarea.source"
UNIFORM = {"distribution": "uniform", "min": -1, "max": 1}
NORMAL = {"distribution": "normal", "mean": 0, "std": 1}
# `a` has 90% of the variance, which is 10/3.
PLAY = {
    "formula": "10 + 3*a + b",
    "unit": "mm",
    "limits": [7, 13.5],
    "quantiles": [0.00135],
    "coverage": 0.95,
    "tail_means": [0.01, 0.99],
}
STACK = {"random": dict.fromkeys("ab", UNIFORM), "outputs": {"play": PLAY}}
# Too tangled to converge.
ENDLESS = {
    "random": dict.fromkeys("abcdef", UNIFORM),
    "outputs": {"wave": "sin(3*a*b + c) * cos(2*d*e - f) + sin(a*d + b*e + c*f)"},
    "options": {"output_tolerance": 1e-6, "time_limit": 600},
}


def solve(page, server, problem):
    """Opens the job, and gives its outputs."""
    id = server.submit(problem)
    page.open(f"#/jobs/{id}")
    page.shows(".badge", "succeeded")
    return server.job(id)["result"]["outputs"]


def rows(page, table):
    """The cells of a table, by the titles of its rows."""
    script = """return [...document.querySelectorAll(arguments[0] + " tbody tr")]
        .map((row) => [...row.cells].map((cell) => cell.textContent))"""
    return {title: cells for title, *cells in page.browser.execute_script(script, table)}


def ends(cells):
    return [Decimal(cell.replace("−", "-")) for cell in cells[:2]]


def write(page, problem):
    page.open()
    page.press("JSON")
    page.replace(page.find(SOURCE), problem if isinstance(problem, str) else json.dumps(problem))
    page.press("Form")


def source(page):
    page.press("JSON")
    return json.loads(page.find(SOURCE).get_property("value"), parse_float=str)


def test_every_figure_is_in_the_table_rounded_outward(page, server):
    play = solve(page, server, STACK)["play"]
    proved = {
        "Mean": play["mean"],
        "Standard deviation": play["std"],
        "Median": play["median"],
        "0.135% quantile": play["quantiles"][0],
        "95% coverage, from": play["coverage"]["low"],
        "95% coverage, to": play["coverage"]["high"],
        "Mean below the 1% quantile": play["tail_means"][0],
        "Mean above the 99% quantile": play["tail_means"][1],
        "Worst case, least": play["worst_case"]["min"],
        "Worst case, greatest": play["worst_case"]["max"],
        "Probability below 7 mm": play["below"],
        "Probability above 13.5 mm": play["above"],
        "Cp": play["cp"],
        "Cpk": play["cpk"],
    }
    shown = rows(page, ".figures")
    assert list(shown) == list(proved)
    for title, bounds in proved.items():
        lower, upper = (Decimal(repr(bounds[end])) for end in ["lower", "upper"])
        below, above = ends(shown[title])
        assert below <= lower and upper <= above, title
        assert above - below <= 2 * (upper - lower) + upper / 100, title
    assert [cells[2] for cells in shown.values()] == ["mm"] * 10 + [""] * 4

    places = page.find(".places")
    assert not places.is_displayed()
    page.click("//summary[.='Where the worst cases lie']")
    page.until(places.is_displayed)
    assert list(map(float, ends(rows(page, ".places")["a"]))) == pytest.approx([-1, 1], abs=0.02)


def test_the_distribution_is_drawn_with_its_marks_and_shares(page, server):
    play = solve(page, server, STACK)["play"]
    page.draws(".band.steps")
    assert len(page.all(".chart .point")) == len(play["cdf"])
    marks = [text.split(":")[0] for text in page.texts(".mark title")]
    assert marks == ["0.135% quantile", "95% coverage, from", "95% coverage, to", "Median"]
    assert set(page.texts(".chart .limit title")) == {"Limit: 7", "Limit: 13.5"}
    page.draws(".bin")
    masses = [float(text.split("≈")[1]) for text in page.texts(".bin title")]
    assert sum(masses) == pytest.approx(1, abs=0.05)
    assert all("of play" in chart.accessible_name for chart in page.all(".chart svg"))

    page.shows(".shares header", "Shares of the variance (Sobol)estimate")
    shares = rows(page, ".sobol")
    assert list(shares) == ["a", "b"]
    assert [int(re.search(r"\d+", cell)[0]) for cell in shares["a"]] == pytest.approx(
        [90, 90], abs=3
    )


def test_the_band_between_two_points_is_what_monotony_proves(page):
    page.open()
    cdf = [
        {"value": 1, "lower": 0.2, "upper": 0.7},
        {"value": 2, "lower": 0.1, "upper": 0.6},
        {"value": 4, "lower": 0.8, "upper": 0.9},
    ]
    band = page.call("outputs/curve.js", f"m.staircases(m.tightened({json.dumps(cdf)}))")
    # An infinite value arrives as None.
    for edge in band.values():
        assert [value for value, _ in edge] == [None, 1, 1, 2, 2, 4, 4, None]
    assert [height for _, height in band["lower"]] == [0, 0, 0.2, 0.2, 0.2, 0.2, 0.8, 0.8]
    assert [height for _, height in band["upper"]] == [0.6, 0.6, 0.6, 0.6, 0.9, 0.9, 1, 1]


def test_digits_follow_the_deviation_and_an_open_end_stays_open(page):
    page.open()
    cases = [
        (50000838.5957, 50000838.6041, 0.034, "[50000838.595, 50000838.605]"),
        (50000838.5957, None, 0.034, "at least 50000838.595"),
        (None, -0.123456, 1e-3, "at most −0.1234"),
        (None, None, 1, ""),
        (0.4 - 1e-16, 0.4 + 1e-16, 4e-5, "[0.39999, 0.40001]"),
        (0.40991, 0.410099, 6e-5, "[0.40991, 0.41010]"),
        (9.9912e-10, 1.0011e-9, 1e-13, "[9.991e-10, 1.002e-9]"),
        (2.5, 2.5, 0, "2.5"),
    ]
    call = f"{json.dumps(cases)}.map(([lower, upper, step]) => m.enclosure({{lower, upper}}, step))"
    assert page.call("outputs/digits.js", call) == [case[-1] for case in cases]


def test_without_a_constraint_no_probability_is_shown_or_asked_for(page, server):
    solve(page, server, STACK)
    page.shows(".sentence", "The mean of play is")
    page.shows(".chart .title", "The mean of play (mm)")
    page.choose("figure", "deviation")
    page.shows(".chart .title", "The deviation of play (mm)")
    assert page.texts(".pictures h2") == ["Bounds over time"]
    assert page.texts(".facts dt") == ["Stopped"]
    script = "return performance.getEntriesByType('resource').map((e) => e.name).join()"
    assert not re.search(r"/(paving|profile)\?", page.browser.execute_script(script))

    # This one's probability is 1 too, but it was asked for.
    server.submit({**STACK, "constraint": "a <= 2"})
    page.open("#/jobs")
    page.shows(".jobs .figure", "mm mean of play")
    assert page.texts(".jobs .figure")[0] == "1"


def test_importance_is_not_mistaken_for_a_share_of_the_variance(page, server):
    solve(page, server, {**STACK, "constraint": "3*a + b <= 3"})
    page.shows(".sentence", "The constraint fails")
    page.draws(".boxes.violated")
    page.shows(".output h3", "Shares of the variance (Sobol)")
    page.shows("[aria-label$='(FORM)'] .caption", "not shares of a variance")


def test_figures_narrow_while_the_job_runs_and_outlast_a_cancel(page, server):
    id = server.submit(ENDLESS, wait=0)
    page.open(f"#/jobs/{id}")
    page.draws(".band.steps")
    first = rows(page, ".figures")
    page.until(lambda: rows(page, ".figures") != first)
    assert page.texts(".badge") == ["running"] and page.all(".sobol, .places") == []

    page.click(".output > summary")
    page.press("Cancel")
    page.shows(".badge", "cancelled")
    assert not page.find(".figures").is_displayed()
    page.click(".output > summary")
    cdf = server.job(id)["result"]["outputs"]["wave"]["cdf"]
    page.until(lambda: len(page.all(".chart .point")) == len(cdf))


def test_a_ratio_is_clipped_and_unbounded(page, server):
    random = {"a": {**NORMAL, "mean": 5}, "b": {**NORMAL, "mean": 3}}
    solve(page, server, {"random": random, "outputs": {"r": "a/b"}, "options": {"time_limit": 3}})
    page.shows(".caveats", "clipped at its own quantiles 1e-6 and 1 − 1e-6")
    page.shows(".sentence", "with its tails clipped")
    shown = rows(page, ".figures")
    assert "Mean, clipped" in shown and "Median" in shown
    assert shown["Worst case, least"][0] == shown["Worst case, greatest"][0] == "unbounded"


def test_an_output_that_sometimes_has_no_value_says_how_often(page, server):
    solve(page, server, {"random": {"a": UNIFORM}, "outputs": {"root": "sqrt(a + 0.5)"}})
    page.shows(".caveats", "conditional on its having one")
    lower, upper = ends(rows(page, ".figures")["Probability of no value"])
    assert Decimal("0.2") < lower <= Decimal("0.25") <= upper < Decimal("0.3")


@pytest.mark.parametrize(
    ("formula", "median", "width"),
    [
        ("die", 3, 0.1),
        ("2.5", 2.5, 1e-6),
        ("50000838.6 + 34*z", 50000838.6, 1),
        ("1e-9*z", 0, 1e-10),
    ],
)
def test_any_size_of_output_is_drawn_on_a_narrow_screen(page, server, formula, median, width):
    size = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    overflow = "const e = document.documentElement; return e.scrollWidth - e.clientWidth"
    die = {"distribution": "discrete", "values": [1, 3, 4], "probabilities": [0.25, 0.5, 0.25]}
    outputs = {"long" * 50: {"formula": formula, "unit": "nm"}}
    try:
        solve(page, server, {"random": {"die": die, "z": NORMAL}, "outputs": outputs})
        page.draws(".band.steps")
        page.find(".mark.median")
        lower, upper = map(float, ends(rows(page, ".figures")["Median"]))
        assert median - width < lower <= median <= upper < median + width
        assert not re.search("NaN|Infinity", page.find("main").get_property("outerHTML"))
        assert page.browser.execute_script(overflow) == 0
        page.open("#/jobs")
        page.find(".jobs .mean")
        assert page.browser.execute_script(overflow) == 0
        page.press("Edit")
        page.find(".rows.outputs input")
        assert page.browser.execute_script(overflow) == 0
    finally:
        page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_many_outputs_and_many_variables_are_folded(page, server):
    random = {f"x{number}": NORMAL for number in range(1, 16)}
    outputs = {"sum": " + ".join(f"{name[1:]}*{name}" for name in random)}
    outputs |= {f"node {number}": f"x1 + {number}" for number in range(63)}
    solve(page, server, {"random": random, "outputs": outputs})
    page.draws(".band.steps")
    assert page.texts(".output h2") == list(outputs)
    assert len(page.all(".figures")) == 1
    assert len(page.all(".shares > .sobol tbody tr")) == 12
    page.shows(".shares summary", "3 more")

    page.click("//summary[.='54 more outputs']")
    page.click("//summary[h2='node 62']")
    page.shows(".distribution .title", "node 62")
    lower, upper = ends(rows(page, "[aria-label='The figures of node 62']")["Mean"])
    assert 61 < lower <= 62 <= upper < 63


def test_any_name_stays_text_and_keeps_its_place(page, server):
    names = ["<b>x</b>", "__proto__", "a/b~c", "parameters", "outputs", "2", "1"]
    unit = "<img src=x>"
    outputs = {name: {"formula": "a", "unit": unit} for name in names}
    solve(page, server, {"random": {"a": UNIFORM}, "outputs": outputs})
    page.shows(".distribution .title", f"<b>x</b> ({unit})")
    assert page.texts(".output h2") == names
    assert all(unit in digest for digest in page.texts(".digest"))
    assert page.all("main img, main b") == []
    page.open("#/jobs")
    page.shows(".jobs .figure", f"{unit} mean of <b>x</b>, and 6 more")
    page.press("Edit")
    page.replace(page.field("Output tolerance"), "0.1")
    assert list(source(page)["outputs"].items()) == list(outputs.items())


def test_an_output_is_written_in_the_form_with_no_constraint(page):
    page.open()
    page.choose("Start from", "A blank problem")
    page.replace(page.find("textarea"), "")
    page.find(".fault")
    page.press("Add an output")
    page.shows(".status", "Ready to solve")
    typed = {
        "name": "gap",
        "formula": "2*y",
        "unit": "1",
        "upper limit": "1/3",
        "quantiles": "0.1, 0.9",
        "coverage": "0.95",
        "tail means": "0.99",
        "Output tolerance": "0.05",
    }
    for label, text in typed.items():
        page.replace(page.field(label), text)
    problem = source(page)
    assert list(problem) == ["random", "outputs", "options"]
    assert problem["options"] == {"output_tolerance": "0.05"}
    assert problem["outputs"]["gap"] == {
        "formula": "2*y",
        "unit": "1",
        "limits": [None, "1/3"],
        "quantiles": ["0.1", "0.9"],
        "coverage": "0.95",
        "tail_means": ["0.99"],
    }
    page.press("Solve")
    page.shows(".sentence", "The mean of gap")


def test_the_form_loses_nothing_of_an_output(page):
    text = (
        '{"random": {"a": {"distribution": "uniform", "min": 0, "max": 1}}, "outputs": {'
        '"full": {"formula": "a", "limits": [0.12345678901234567890123, null], "description": "5"},'
        '"brief": "2*a"}}'
    )
    write(page, text)
    page.replace(page.field("lower limit"), "1")
    page.field("lower limit").send_keys(Keys.BACKSPACE)
    assert source(page) == json.loads(text, parse_float=str)

    page.replace(page.find(SOURCE), text.replace("null", "1, 2"))
    page.press("Form")
    page.shows(".status", "cannot show")


def test_a_fault_in_an_output_shows_at_its_field(page):
    def blames(*labels):
        marked = "input[aria-invalid], .limits[aria-invalid] input"
        page.until(lambda: page.all(marked) == list(map(page.field, labels)), str(labels))
        page.find(".rows.outputs .row .fault")

    write(page, {"random": {"a": UNIFORM}, "outputs": {"a/b": "a + zz"}})
    blames("formula")
    page.shows(".fault", "Column 5")
    page.replace(page.field("formula"), "a")
    page.replace(page.field("upper limit"), "0.5")
    faults = [("formula", "zz"), ("lower limit", "a"), ("quantiles", "0.5, 2"), ("coverage", "95")]
    for label, wrong in faults:
        right = page.field(label).get_property("value")
        page.replace(page.field(label), wrong)
        blames(label)
        page.replace(page.field(label), right)
    page.replace(page.field("lower limit"), "0.7")
    blames("lower limit", "upper limit")


@pytest.mark.parametrize("name", ["tolerance-stack", "uncertainty-budget"])
def test_an_example_with_outputs_opens_in_the_form_and_solves(page, name):
    page.open()
    page.choose("Start from", name)
    assert page.field("formula").get_property("value")
    page.press("Solve")
    page.shows(".badge", "succeeded")
    page.draws(".band.steps")
    page.find(".sobol")
