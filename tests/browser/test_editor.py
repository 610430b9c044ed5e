import json
import re
from decimal import Decimal

import pytest
from selenium.webdriver import ActionChains, Keys

LONG = "0.12345678901234567890123456789"
SOURCE = "textarea.source"


def test_an_error_shows_at_its_column_and_goes_when_fixed(page):
    page.open()
    page.choose("Start from", "phi1")
    constraint = page.find("textarea")
    page.replace(constraint, "y <= 1\n\nx + yy >= 0")
    page.shows(".fault", "Line 3, column 5")
    assert "`" not in page.shows(".fault", "yy")
    assert page.texts(".excerpt mark") == ["y"]
    assert constraint.get_attribute("aria-invalid") == "true"
    page.find(".sketch svg")

    # Solve leads to the fault, whose first character is then selected.
    page.press("Solve")
    page.until(lambda: page.browser.switch_to.active_element == constraint)
    ActionChains(page.browser).send_keys(Keys.DELETE).perform()
    page.shows(".status", "Ready to solve")
    assert page.all(".fault, [aria-invalid]") == []


def test_a_row_has_its_own_error_and_its_own_density(page):
    page.open()
    page.choose("Start from", "phi1")
    page.press("Add a random variable")
    page.until(lambda: len(page.all(".sketch svg")) == 2)
    page.replace(page.field("std"), "-2")
    page.shows(".random .row:last-child .fault", "must be above 0")
    assert page.all("[aria-invalid]") == [page.field("std")]
    page.until(lambda: len(page.all(".sketch svg")) == 1)
    page.choose("distribution", "discrete")
    page.find(".sketch .bars")
    assert page.all(".fault") == []


def test_digits_and_unshown_options_survive_both_views_and_a_job(page, server):
    page.open()
    page.press("JSON")
    text = (
        f'{{"random": {{"y": {{"distribution": "uniform", "min": {LONG}, "max": 1e0}}}},'
        '"constraint": "y <= 1/2",'
        '"options": {"seed": 18446744073709551615, "aloe": {"trials": 2}}}'
    )
    page.replace(page.find(SOURCE), text)
    page.press("Form")
    assert page.field("min").get_property("value") == LONG
    page.replace(page.field("Name"), "exact")
    page.browser.refresh()
    page.press("Solve")
    id = page.job_id()
    stored = server.api.get(f"/v1/jobs/{id}/problem").text
    expected = {"name": "exact", **json.loads(text, parse_float=str)}
    assert json.loads(stored, parse_float=str) == expected

    page.shows(".badge", "succeeded")
    page.press("Download")
    saved = server.folder / f"surebound-{id}.json"
    page.until(saved.exists)
    both = json.loads(saved.read_text(), parse_float=str)
    assert both["problem"] == expected and both["job"]["id"] == id

    page.press("Edit")
    page.press("JSON")
    assert page.find(SOURCE).get_property("value") == stored


def test_faults_in_the_json_have_a_line_and_a_column(page):
    page.open()
    page.press("JSON")
    page.replace(page.find(SOURCE), '{\n"constraint": "1 <\\t2 + z"}')
    page.shows(".fault", "Line 2, column 25")
    page.replace(page.find(SOURCE), '{\n"né": 1,}')
    assert "remove the comma" in page.shows(".fault", "Line 2, column 9")
    page.press("Form")
    page.shows(".status", "cannot show")
    assert page.find(SOURCE).get_property("value") == '{\n"né": 1,}'


def test_choosing_an_example_does_not_lose_the_draft(page):
    page.open()
    page.replace(page.field("Name"), "mine")
    page.choose("Start from", "tie-rod")
    assert page.field("Name").get_property("value") == "tie-rod"
    page.choose("Start from", "Your draft")
    assert page.field("Name").get_property("value") == "mine"


def test_the_keyboard_alone_edits_and_solves(page):
    page.open()
    constraint = page.find("textarea")
    for _ in range(100):
        if page.browser.switch_to.active_element == constraint:
            break
        ActionChains(page.browser).send_keys(Keys.TAB).perform()
    keys = ActionChains(page.browser)
    keys.key_down(Keys.CONTROL).send_keys("a").key_up(Keys.CONTROL).send_keys("dead_load <= 60000")
    keys.key_down(Keys.CONTROL).send_keys(Keys.ENTER).key_up(Keys.CONTROL).perform()
    page.shows(".sentence", "between 0.4999")


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_stands_out_in_either_theme(page, scheme):
    def luminance(colour):
        shares = [int(channel) / 255 for channel in re.findall(r"\d+", colour)[:3]]
        red, green, blue = (((share + 0.055) / 1.055) ** 2.4 for share in shares)
        return 0.2126 * red + 0.7152 * green + 0.0722 * blue

    features = [{"name": "prefers-color-scheme", "value": scheme}]
    page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"features": features})
    page.open()
    ground = luminance(page.find(".card").value_of_css_property("background-color"))
    assert (ground < 0.5) == (scheme == "dark")
    for selector in ["h2", ".hint", ".ready", "textarea"]:
        ink = luminance(page.find(selector).value_of_css_property("color"))
        # The contrast that WCAG asks of small text.
        assert (max(ink, ground) + 0.05) / (min(ink, ground) + 0.05) >= 4.5, selector


def test_bounds_are_rounded_outward(page):
    page.open()
    ends = [0.0, 5e-324, 1e-300, 9.9999e-21, 1e-5, 1e-4, 0.1, 0.1 + 2e-17, 0.29999, 0.3]
    ends += [1 / 3, 0.5, 0.5 + 1e-13, 0.99999, 1 - 2e-16, 1.0]
    pairs = [[lower, upper] for lower in ends for upper in ends if lower <= upper]
    call = f"{pairs}.map(([lower, upper]) => m.outward({{lower, upper}}))"
    for exact, shown in zip(pairs, page.call("format.js", call), strict=True):
        lower, upper = (Decimal(repr(end)) for end in exact)
        below, above = map(Decimal, shown)
        assert 0 <= below <= lower and upper <= above <= 1
        assert above - below <= (upper - lower) * Decimal("1.3") + upper / 10**13


def test_a_named_requirement_is_one_line_with_its_faults_in_place(page):
    page.open()
    page.choose("Start from", "phi1")
    page.shows(".syntax", "count")
    page.replace(page.find("textarea"), "sag: x + yy >= 0")
    page.shows(".fault", "Line 1, column 10")
    page.replace(page.find("textarea"), "sag: y <= 1\nsag: x <= 1")
    assert "Line 2, column 1" in page.shows(".fault", "two requirements are named")
    page.replace(page.find("textarea"), "1:2 @ p: count(y < 0, x < 0) >= 1\ny <= 1")
    page.shows(".status", "Ready to solve")
    page.press("JSON")
    named = {"name": "1:2 @ p", "formula": "count(y < 0, x < 0) >= 1"}
    assert json.loads(page.find(SOURCE).get_property("value"))["constraint"] == [named, "y <= 1"]


def test_a_line_shows_a_requirement_whole_or_not_at_all(page):
    page.open()
    lines = ["y < 1", "y < 1 @ p 0.9", "sag: y < 1", "a: b: y < 1 @ β 3.8"]
    again = f"{json.dumps(lines)}.map((line) => m.lineOf(m.requirementOf(line)))"
    assert page.call("editor/levels.js", again) == lines
    names = json.dumps([" sag", "two\nlines"])
    line = "{ const r = m.requirementOf('a: y < 1'); r.set('name', name); return m.lineOf(r); }"
    assert page.call("editor/levels.js", f"{names}.map((name) => {line})") == [None, None]


def test_a_variable_that_reads_a_faulty_one_alone_loses_its_density(page):
    random = {
        "free": {"distribution": "uniform", "min": 0, "max": 1, "description": "not of a lot"},
        "fails": {"distribution": "bernoulli", "p": "chance"},
        "lot": {"distribution": "normal", "mean": 0, "std": 1},
    }
    define = {"chance": "1/(1 + exp(lot))"}
    page.open()
    page.press("JSON")
    problem = {"random": random, "define": define, "constraint": "fails or free < 0.5"}
    page.replace(page.find(SOURCE), json.dumps(problem))
    page.press("Form")
    page.find(".sketch .bars")
    page.until(lambda: len(page.all(".sketch svg")) == 3)
    page.replace(page.field("std"), "-1")
    page.shows(".fault", "must be above 0")
    page.until(lambda: len(page.all(".sketch svg")) == 1)
    page.find(".random .row:first-child .sketch svg")
