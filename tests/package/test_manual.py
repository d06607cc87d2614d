"""Runs the commands in the README and the tutorial, and checks what the manual refers to.

Usage: test_manual.py FLEXOR [unittest arguments]
"""

import os
import re
import socket
import subprocess
import sys
import tempfile
import time
import unittest
import urllib.error
import urllib.request
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FLEXOR = Path(sys.argv.pop(1)).resolve()
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.M | re.S)


def prose(page):
    return FENCE.sub("", page.read_text())


def links(page):
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))) if "://" not in link]


def anchors(page):
    """As GitHub makes them of the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Commands(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        (self.folder / "run").symlink_to(FLEXOR)

    def shell(self, script):
        environment = os.environ | {"PATH": f"{FLEXOR.parent}:{os.environ['PATH']}"}
        return subprocess.run(["bash", "-e", "-c", script], cwd=self.folder, env=environment, text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)

    def run_page(self, page, each=lambda script: script):
        """Runs its `sh` blocks in order. A `text` block after one is part of what that prints."""
        blocks = FENCE.findall(page.read_text())
        self.assertTrue(blocks)
        for (kind, script), (next_kind, shown) in zip(blocks, [*blocks[1:], ("", "")]):
            if kind == "sh":
                shown = shown if next_kind == "text" else ""
                done = self.shell(each(script))
                self.assertEqual(done.returncode, 2 if "error:" in shown else 0, script + done.stdout)
                self.assertIn(shown, done.stdout, script)

    def test_the_tutorial_prints_what_it_shows(self):
        self.run_page(ROOT / "docs/tutorial.md")

    def test_the_readme_runs(self):
        by_ci = (ROOT / ".ci/run").read_text().splitlines()

        def those_that_end(script):
            kept = []
            for line in (line.split("  #")[0].strip() for line in script.splitlines()):
                if line in ("./run", "./run test", "./run package"):
                    self.assertIn(line, by_ci)  # they build, which a test cannot
                elif line.startswith("./run serve"):
                    self.expect_a_console(line.split()[1:])
                else:
                    kept.append(line)
            return "\n".join(kept)

        self.run_page(README, those_that_end)

    def expect_a_console(self, words):
        with socket.create_server(("127.0.0.1", 0)) as free:
            address = f"127.0.0.1:{free.getsockname()[1]}"
        server = self.enterContext(subprocess.Popen([FLEXOR, *words, "--listen", address], cwd=self.folder))
        self.addCleanup(server.kill)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        while server.poll() is None:
            try:
                with direct.open(f"http://{address}/") as reply:
                    return self.assertIn(b"<script", reply.read())
            except OSError as error:
                self.assertNotIsInstance(error, urllib.error.HTTPError)
                time.sleep(0.05)
        self.fail("the server ended")


class References(unittest.TestCase):
    def test_every_link_leads_somewhere(self):
        broken = []
        for page in PAGES:
            for link in links(page):
                path, _, anchor = link.partition("#")
                target = page.parent / path if path else page
                if not target.exists() or (anchor and anchor not in anchors(target)):
                    broken.append(f"{page.name}: {link}")
        self.assertEqual(broken, [])

    def test_the_readme_lists_every_page(self):
        listed = {ROOT / link.partition("#")[0] for link in links(README)}
        self.assertEqual([page.name for page in PAGES[1:] if page not in listed], [])

    def test_every_flag_that_is_shown_with_a_command_is_its_own(self):
        sections = re.findall(r"^## (\w+)\n(.*?)(?=^## |\Z)", (ROOT / "docs/flags.md").read_text(), re.M | re.S)
        known = {name: {"--help", *re.findall(r"^\| `(--[\w-]+)", text, re.M)} for name, text in sections}
        shown = [
            (page.name, name, flag)
            for page in PAGES
            for name, rest in re.findall(r"(?:flexor|\./run) (\w+)([^`&|#\n]*)", page.read_text().replace("\\\n", ""))
            for flag in re.findall(r" (--[\w-]+)", rest)
            if name in known
        ]
        self.assertGreater(len(shown), 100)
        self.assertEqual([each for each in shown if each[2] not in known[each[1]]], [])


if __name__ == "__main__":
    unittest.main()
