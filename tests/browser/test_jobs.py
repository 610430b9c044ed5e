import re
import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest
from selenium.webdriver import Keys

UNIFORM = {"distribution": "uniform", "min": -1, "max": 1}
QUICK = {"random": {"y": UNIFORM}, "constraint": "y <= 1/2"}
# Too tangled to converge.
ENDLESS = {
    "name": "endless",
    "random": dict.fromkeys("abcdef", UNIFORM),
    "constraint": "sin(3*a*b + c) * cos(2*d*e - f) + sin(a*d + b*e + c*f) <= 0.4",
    "options": {"tolerance": 1e-14, "time_limit": 600},
}


def figures(page):
    return [Decimal(text) for text in page.texts(".sentence .figure")]


def solve_example(page, name):
    page.open()
    page.choose("Start from", name)
    page.press("Solve")
    page.shows(".badge", "succeeded")


def test_solving_an_example_gives_a_sentence_and_pictures(page, server):
    solve_example(page, "phi1")
    lower, upper = figures(page)
    assert lower <= (Decimal(5).sqrt() - 1) / 4 <= upper + Decimal("1e-6")
    result = server.job(page.job_id())["result"]
    assert float(lower) <= result["probability"]["lower"]
    assert float(upper) >= result["probability"]["upper"]
    assert upper - lower < Decimal("2e-6")
    assert float(page.texts(".design dd")[0]) == result["parameters"]["x"]
    page.shows(".facts", "as tight as was asked")
    page.shows(".facts .approximate", "%")
    for mark in ["path.lower", "path.upper", ".mass.satisfied", ".mass.violated"]:
        page.draws(f".chart {mark}")
    page.until(lambda: len(page.all(".chart .enclosure")) >= 40)
    page.shows(".chart title", "x = 1:")
    page.press("Zoom in")
    page.until(lambda: not any("x = 1:" in t for t in page.texts(".chart title")))


def test_a_rare_failure_keeps_its_digits_on_a_log_scale(page, server):
    normal = {"distribution": "normal", "mean": 0, "std": 1}
    options = {"relative_tolerance": 1e-3}
    id = server.submit({"random": {"y": normal}, "constraint": "y <= 9", "options": options})
    page.open(f"#/jobs/{id}")
    page.shows(".sentence", "fails with probability")
    lower, upper = figures(page)
    assert lower <= Decimal("1.1285884059538406477e-19") <= upper < lower * 2
    page.shows(".chart .title", "Probability of failure (log scale)")
    page.draws(".wash.violated")


def test_a_path_and_any_pair_of_variables_are_drawn_on_a_narrow_screen(page):
    size = {"width": 360, "height": 740, "deviceScaleFactor": 1, "mobile": False}
    page.browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)
    overflow = "const e = document.documentElement; return e.scrollWidth - e.clientWidth"
    try:
        solve_example(page, "path-to-goal")
        page.until(lambda: page.texts(".waypoint text") == list("12345"))
        page.choose("across", "w1")
        page.choose("up", "w2")
        page.shows(".caption", "held there: w3 ")
        page.choose("up", "w3")
        page.shows(".caption", "held there: w2 ")
        assert page.browser.execute_script(overflow) == 0
        for address, content in [("#/jobs", ".jobs tbody tr"), ("#/", ".sketch svg")]:
            page.open(address)
            page.find(content)
            assert page.browser.execute_script(overflow) == 0
    finally:
        page.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})


def test_the_slice_is_through_the_design_point_along_what_matters_most(page, server):
    random = {key: {"distribution": "normal", "mean": 0, "std": 1} for key in "abc"}
    id = server.submit({"random": random, "constraint": "3*a + 4*b + 12*c <= 39"})
    page.open(f"#/jobs/{id}")
    page.shows(".caption", "held there: a ≈ 0.692")
    page.draws(".boxes.violated")
    page.find(".design-point")
    page.shows(".facts", "Index β")
    bars = "//section[.//h2='Importance at the likeliest failure (FORM)']//li"
    page.find(bars)
    assert [re.search(r"\d+(?=%)", bar.text)[0] for bar in page.all(bars)][:2] == ["85", "9"]


def test_a_wide_proof_has_an_estimate_beside_it_that_is_marked(page, server):
    options = {"method": "paper", "time_limit": 1}
    id = server.submit({**ENDLESS, "options": options})
    page.open(f"#/jobs/{id}")
    shown = float(page.shows(".facts .approximate", "±").split("±")[0])
    assert shown == pytest.approx(server.job(id)["result"]["estimate"]["violation"], rel=0.01)
    page.draws(".chart .estimated")
    page.shows(".warning", "6 random variables")


def test_the_cheapest_design_shows_its_cost_and_what_binds(page):
    solve_example(page, "cheapest-beam")
    page.shows(".sentence", "meets every requirement, with an objective of 13800")
    page.shows(".facts", "None that meets them is below 13799.9")
    page.shows(".levels tbody tr", "stress <= strength")
    page.shows(".levels tbody tr", "3.8")
    page.draws(".chart path.lower")
    assert [float(value) for value in page.texts(".design dd")] == [60, 230]


def test_a_solve_is_followed_across_a_reload_and_a_restart_then_cancelled(page, server):
    def is_watched():
        page.shows(".phases [aria-current]", "certifying")
        before = page.texts(".progress p")
        page.until(lambda: page.texts(".progress p") != before)
        page.find(".chart path.lower")

    id = server.submit(ENDLESS, wait=0)
    page.open(f"#/jobs/{id}")
    is_watched()
    page.browser.refresh()
    is_watched()
    server.stop()
    page.shows(".progress", "connection is lost")
    server.start()
    is_watched()

    page.press("Cancel")
    page.shows(".badge", "cancelled")
    page.shows(".facts", "it was cancelled")
    side = "violation" if "fails with" in page.texts(".sentence")[0] else "probability"
    proved = server.job(id)["result"][side]
    lower, upper = map(float, figures(page))
    assert proved["lower"] - 0.001 < lower <= proved["lower"]
    assert proved["upper"] <= upper < proved["upper"] + 0.001
    assert page.all(".phases") == []


def test_bounds_that_a_rerun_contradicts_are_withdrawn(page, server):
    id = server.submit(ENDLESS, wait=0)
    page.open(f"#/jobs/{id}")
    page.find(".chart path.lower")
    server.stop()
    with closing(sqlite3.connect(server.folder / "surebound.db")) as database, database:
        wrong = "'$.maximum.lower', 0, '$.maximum.upper', 0"
        database.execute(f"UPDATE jobs SET result = json_set(result, {wrong})")
    server.start()
    page.shows(".progress", "two proofs contradict each other")
    page.shows(".verdict", "no bound")
    assert page.all(".chart") == []
    assert (server.job(id)["status"], server.job(id)["result"]) == ("failed", None)


def test_a_hidden_tab_gives_up_its_stream_and_catches_up(page, server):
    def has_streams(count):
        line = f"surebound_open_streams {count}"
        page.until(lambda: line in server.api.get("/metrics").text.splitlines(), line)

    id = server.submit(ENDLESS, wait=0)
    page.open(f"#/jobs/{id}")
    has_streams(1)
    watching = page.browser.current_window_handle
    page.browser.switch_to.new_window("tab")
    try:
        has_streams(0)
        server.api.post(f"/v1/jobs/{id}/cancel").raise_for_status()
    finally:
        page.browser.close()
        page.browser.switch_to.window(watching)
    page.shows(".badge", "cancelled")


def test_a_refresh_of_the_list_keeps_the_focus_on_show_more(page, server):
    for _ in range(50):
        server.submit(QUICK, wait=0)
    server.submit(ENDLESS, wait=0)
    page.open("#/jobs")
    page.browser.execute_script("arguments[0].focus()", page.find("//button[.='Show more']"))
    server.submit({**QUICK, "name": "newest"}, wait=0)
    page.shows(".jobs tbody th", "newest")
    assert page.browser.switch_to.active_element.text == "Show more"


def test_jobs_are_paged_filtered_rerun_and_deleted(page, server):
    first = server.submit({**QUICK, "name": "Oldest"})
    for number in range(50):
        server.submit({**QUICK, "name": f"job {number}"}, wait=0)
    server.submit(ENDLESS, wait=0)

    def lists(names):
        page.until(lambda: page.texts(".jobs tbody th") == names)

    newest = ["endless", *(f"job {number}" for number in reversed(range(50)))]
    page.open("#/jobs")
    lists(newest[:50])
    page.press("Show more")
    lists([*newest, "Oldest"])
    page.click("//tr[th='endless']//button[.='Cancel']")
    page.shows(".badge", "cancelled")
    page.choose("Status", "cancelled")
    lists(["endless"])
    page.choose("Status", "any")
    page.replace(page.field("Name"), "oldes")
    lists(["Oldest"])
    page.browser.refresh()
    lists(["Oldest"])

    page.click(".jobs a")
    page.press("Rerun")
    page.until(lambda: first not in page.browser.current_url)
    rerun = page.job_id()
    page.until(lambda: server.job(rerun)["status"] == "succeeded")
    page.open("#/jobs?name=oldest&status=succeeded")
    lists(["Oldest", "Oldest"])
    page.click("(//button[.='Delete'])[2]")
    page.browser.switch_to.alert.accept()
    lists(["Oldest"])
    page.open(f"#/jobs/{first}")
    page.shows(".notice", "no such job")


@pytest.mark.parametrize("server", ["tester:open-sesame\n"], indirect=True)
def test_signing_in_never_puts_the_key_in_a_url(page):
    page.open()
    page.field("API key").send_keys("wrong", Keys.ENTER)
    page.shows("dialog", "not one of this server's")
    page.field("API key").send_keys("open-sesame", Keys.ENTER)
    page.press("Solve")
    page.shows(".badge", "succeeded")
    script = "return [location.href, ...performance.getEntries().map((e) => e.name)]"
    urls = " ".join(page.browser.execute_script(script))
    assert "/v1/jobs" in urls and "sesame" not in urls
    page.browser.refresh()
    page.find(".sentence")
    page.press("Sign out")
    page.find("dialog")
    assert page.all(".sentence") == []


def test_a_name_with_markup_stays_text(page, server):
    name = '<img src=x onerror="document.title=1"><b>&amp;</b></h1>'
    id = server.submit({**QUICK, "name": name})
    for address, holder in [("#/jobs", ".jobs a"), (f"#/jobs/{id}", "h1")]:
        page.open(address)
        assert page.shows(holder, "<img") == name
        assert page.all("main img, main b") == []
    assert page.browser.title == f"{name} · surebound"
    page.press("Edit")
    assert page.field("Name").get_property("value") == name
    page.replace(page.find("textarea"), "<b>y</b>")
    page.shows(".excerpt", "<b>y</b>")
    assert page.all("main b") == []


def test_requirements_go_by_their_names_which_stay_text(page, server):
    name = "<b>sag</b>: <img src=x>"
    constraint = [{"name": name, "formula": "y <= 0"}, "y >= -0.9"]
    page.open(f"#/jobs/{server.submit({**QUICK, 'constraint': constraint})}")
    page.shows(".facts", f"{name} causes")
    page.shows(".requirements li", f"{name} y <= 0")
    page.shows(".requirements li", "y >= -0.9")
    assert page.all("main img, main b") == []
    page.press("Edit")
    assert page.find("textarea").get_property("value") == f"{name}: y <= 0\ny >= -0.9"

    cheapest = {
        "parameters": {"x": {"min": -1, "max": 1}},
        "objective": {"minimize": "x"},
        "constraint": [{"name": name, "formula": "y <= x", "probability": 0.9}],
    }
    page.open(f"#/jobs/{server.submit({**QUICK, **cheapest})}")
    page.shows(".levels tbody tr", f"{name} y <= x")
    assert page.all("main img, main b") == []


def test_a_variable_that_reads_another_is_drawn(page, server):
    random = {"lot": UNIFORM, "part": {"distribution": "normal", "mean": "lot", "std": 1}}
    page.open(f"#/jobs/{server.submit({'random': random, 'constraint': 'part <= 2'})}")
    for mark in [".boxes.satisfied", ".boxes.violated", ".shade"]:
        page.draws(mark)


def test_the_reference_shows_examples_without_a_network(page):
    page.open()
    page.click("//nav/a[.='API']")
    page.click("[id$='submit_job'] .opblock-summary-control")
    page.shows(".opblock-body", "x^2 + y^2 <= 1")
    script = "return performance.getEntriesByType('resource').map((e) => e.name)"
    for url in page.browser.execute_script(script):
        assert re.match(f"{re.escape(page.url)}/|data:", url)
