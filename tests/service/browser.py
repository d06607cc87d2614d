"""A real browser on the console. It finds things as a person does, by the words on them."""

import re
import shutil
import sys

import harness

try:
    from selenium import webdriver
    from selenium.common.exceptions import ElementClickInterceptedException, StaleElementReferenceException
    from selenium.webdriver.chrome.service import Service
    from selenium.webdriver.common.keys import Keys
    from selenium.webdriver.support.select import Select
except ImportError:
    webdriver = None
if not webdriver or not shutil.which("chromedriver"):
    print("Skipped: there is no browser to drive (Debian's python3-selenium and chromium-driver)")
    sys.exit(harness.SKIPPED)

FLAGS = ("--headless=new", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--disable-background-networking",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1")
SECONDS = 30

# The uppermost dialog hides all else.
SCOPE = """const scope = [...document.querySelectorAll("dialog[open]")].pop() ?? document.body;
           const plain = (text) => text.replace(/\\u2060/g, "").replace(/\\s+/g, " ").trim();"""
FIND = SCOPE + """const [selector, words, beside] = arguments;
    return [...scope.querySelectorAll(selector)].filter((each) => each.checkVisibility() && plain(each.innerText).startsWith(words)
        && (!beside || plain(each.closest("tr, li, article, section")?.innerText ?? "").includes(beside)))
        .sort((a, b) => a.innerText.length - b.innerText.length)[0];"""


class Browser:
    def __init__(self):
        options = webdriver.ChromeOptions()
        for flag in FLAGS:
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        self.driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
        self.script = self.driver.execute_script
        # Far from every portfolio, so that a time in the browser's own zone would show.
        self.driver.execute_cdp_cmd("Emulation.setTimezoneOverride", {"timezoneId": "Pacific/Auckland"})
        self.resize(1280)

    def resize(self, width):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride",
                                    {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": width < 500})

    def sign_in(self, server, name="operator", password=None):
        """By the keyboard alone."""
        self.driver.execute_cdp_cmd("Network.clearBrowserCookies", {})
        self.driver.get(server.url)
        self.sees("Sign in")
        self.keys(name, Keys.TAB, password or server.database.passwords[name], Keys.ENTER)
        self.sees("Sign out")

    def go(self, path):
        self.script("location.hash = arguments[0]", path)

    def keys(self, *keys):
        webdriver.ActionChains(self.driver).send_keys(*keys).perform()

    def refresh(self):
        """As when the tab comes to the front: it saves waiting for the next poll."""
        self.script("document.dispatchEvent(new Event('visibilitychange'))")

    def wait(self, condition, what):
        try:
            return harness.wait_for(condition, what, SECONDS)
        except AssertionError as error:
            raise AssertionError(f"{error}. The page says: {self.text()}\n{self.driver.get_log('browser')}") from None

    def text(self):
        return self.script(SCOPE + "return plain(scope.innerText)")

    def sees(self, *texts):
        self.wait(lambda: (page := self.text()) and all(text in page for text in texts), texts)

    def texts(self, selector):
        return self.script(SCOPE + "return [...scope.querySelectorAll(arguments[0])].map((each) => plain(each.innerText))",
                           selector)

    def find(self, selector, words="", beside=None):
        return self.wait(lambda: self.script(FIND, selector, words, beside), f"{selector} {words!r}")

    def press(self, words, beside=None):
        """A button, a link or a choice; `beside` is other text of its row or card."""
        def pressed():
            try:
                element = self.find("button:not([aria-busy]), a, summary, .choice", words, beside)
                self.script("arguments[0].scrollIntoView({block: 'center'})", element)
                element.click()
                return True
            except (ElementClickInterceptedException, StaleElementReferenceException):
                return False

        self.wait(pressed, f"a press on {words!r}")

    def submit(self, words):
        """Presses a dialog's button, and waits until that dialog has gone."""
        dialog = self.script(SCOPE + "return (window.submitted = scope).tagName")
        assert dialog == "DIALOG", self.text()
        self.press(words)
        self.wait(lambda: self.script("return !window.submitted.isConnected"), f"{words!r} to be taken")

    def control(self, label):
        return self.script("return arguments[0].nextElementSibling", self.find(".field > span", label))

    def fill(self, values):
        """Fields by their labels."""
        for label, value in values.items():
            control = self.control(label)
            if control.tag_name == "select":
                Select(control).select_by_visible_text(value)
            elif "time" in control.get_attribute("type"):  # whose keys depend on the browser's language
                self.script("arguments[0].value = arguments[1]", control, value)
            else:
                control.clear()
                control.send_keys(value)

    def choose(self, *files):
        """Files, or one folder."""
        selector = "dialog input[webkitdirectory]" if files[0].is_dir() else "dialog input[type=file]"
        self.driver.find_element("css selector", selector).send_keys("\n".join(map(str, files)))
        self.find(".files li")

    def complaints(self, *statuses):
        """What the browser has logged, violations of the security policy too, but for refusals of these statuses."""
        expected = re.compile(rf"Failed to load resource: .*({'|'.join(map(str, statuses))})")
        return [entry["message"] for entry in self.driver.get_log("browser")
                if entry["level"] in ("SEVERE", "WARNING") and not (statuses and expected.search(entry["message"]))]
