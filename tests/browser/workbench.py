"""A server to test, and its page as a person uses it."""

import subprocess

import httpx
from selenium.common.exceptions import StaleElementReferenceException
from selenium.webdriver import Keys
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

# Only a broken test waits this long.
PATIENCE = 30


class Server:
    def __init__(self, command, folder):
        self.command, self.folder, self.url = command, folder, "http://127.0.0.1:0"
        self.start()
        self.api = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)

    def start(self):
        command = [*self.command, "--listen", self.url.removeprefix("http://")]
        self.process = subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, text=True)
        assert self.process.stdout
        greeting = self.process.stdout.readline().split()
        self.url = next(word for word in greeting if word.startswith("http://"))

    def stop(self):
        self.process.kill()
        self.process.communicate()

    def submit(self, problem, wait=PATIENCE):
        answer = self.api.post("/v1/jobs", params={"wait": wait}, json=problem)
        return answer.raise_for_status().json()["id"]

    def job(self, id):
        return self.api.get(f"/v1/jobs/{id}").json()


class Workbench:
    def __init__(self, browser, url):
        self.browser, self.url = browser, url

    def open(self, address="#/"):
        self.browser.get(f"{self.url}/{address}")

    def until(self, holds, what=""):
        stale = [StaleElementReferenceException]
        wait = WebDriverWait(self.browser, PATIENCE, 0.05, stale)
        return wait.until(lambda _: holds(), what)

    def all(self, selector):
        by = By.XPATH if selector.startswith(("/", "(")) else By.CSS_SELECTOR
        return self.browser.find_elements(by, selector)

    def find(self, selector):
        return self.until(lambda: self.all(selector), selector)[0]

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.browser.execute_script(script, selector)

    def shows(self, selector, words):
        found = lambda: [text for text in self.texts(selector) if words in text]
        return self.until(found, f"{words!r} in {selector}")[0]

    def draws(self, selector):
        self.until(lambda: self.find(selector).get_attribute("d"), f"a path in {selector}")

    def click(self, selector):
        """Finds the element again if the page has replaced it meanwhile."""
        self.until(lambda: self.find(selector).click() or True, selector)

    def press(self, label):
        self.click(f"//button[.='{label}' or @aria-label='{label}']")

    def field(self, label):
        return self.find(f"(//label[span='{label}']/*[2])[last()]")

    def choose(self, label, option):
        Select(self.field(label)).select_by_visible_text(option)

    def replace(self, field, text):
        field.send_keys(Keys.CONTROL, "a")
        field.send_keys(text or Keys.DELETE)

    def job_id(self):
        self.find(".badge")
        return self.browser.current_url.split("#/jobs/")[1]

    def call(self, module, expression):
        """Evaluates an expression in which `m` is one of the page's modules."""
        return self.browser.execute_script(
            f"return import('/web/{module}').then((m) => {expression})"
        )
