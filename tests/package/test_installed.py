"""An installed Flexor, used only through its prefix. scripts/check-package runs this.

Usage: test_installed.py PREFIX [--package FILE.deb] [unittest arguments]
"""

import argparse
import gzip
import json
import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import unittest
import urllib.parse
import urllib.request
from pathlib import Path

parser = argparse.ArgumentParser()
parser.add_argument("prefix", type=Path)
parser.add_argument("--package")
GIVEN, sys.argv[1:] = parser.parse_known_args()
PREFIX = GIVEN.prefix.resolve()
FLEXOR = PREFIX / "bin/flexor"
(LIBRARY,) = PREFIX.glob("lib*/**/libflexor.so.1")
EXAMPLES = PREFIX / "share/doc/flexor/examples"
UNIT = PREFIX / "lib/systemd/system/flexor.service"
ENVIRONMENT = {"PATH": "/usr/bin:/bin", "PYTHONPATH": str(PREFIX / "lib/python3/dist-packages"), "LC_ALL": "C.UTF-8"}


def files(folder):
    return {path.relative_to(folder): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


class Installed(unittest.TestCase):
    def setUp(self):
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(self.enterContext(tempfile.TemporaryDirectory()))

    def run_ok(self, *words, **more):
        done = subprocess.run([str(word) for word in words], capture_output=True, text=True, env=ENVIRONMENT | more)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done.stdout

    def dynamic(self, binary, tag):
        return re.findall(rf"\({tag}\).*\[(.*)\]", self.run_ok("readelf", "--dynamic", binary))

    def commands(self):
        """Each command's flags, as --help has them."""
        names = re.findall(r"^  ([a-z]+)  ", self.run_ok(FLEXOR, "--help").split("Subcommands:")[1], re.M)
        self.assertIn("plan", names)
        return {name: re.findall(r"^  (--[\w-]+)", self.run_ok(FLEXOR, name, "--help"), re.M) for name in names}


class Program(Installed):
    def test_plans_with_every_solver(self):
        self.run_ok(FLEXOR, "example", "four-houses")
        for solver in re.findall(r"HiGHS|Cbc", self.run_ok(FLEXOR, "--version")) or self.fail("no solver"):
            said = self.run_ok(FLEXOR, "plan", "four-houses", "--out", solver, "--solver", solver.lower(), "--json")
            self.assertEqual(json.loads(said)["status"], "met")
            self.assertIn("Chart.js", Path(solver, "report.html").read_text())

    def test_loads_only_from_its_prefix_and_the_system(self):
        for binary in FLEXOR, LIBRARY:
            for path in self.dynamic(binary, "R(?:UN)?PATH"):
                self.assertRegex(path, r"^\$ORIGIN[^:]*$")
            for path in re.findall(r"=> (.*?)(?: \(0x|$)", self.run_ok("ldd", binary), re.M):
                self.assertTrue(path.startswith(("/lib", "/usr/lib", str(PREFIX))), path)

    def test_the_manual_page_has_every_flag(self):
        page = PREFIX / "share/man/man1/flexor.1.gz"
        Path("flexor.1").write_bytes(gzip.decompress(page.read_bytes()))
        self.assertEqual(self.run_ok("mandoc", "-Tlint", "-Werror", "flexor.1"), "")
        text = re.sub(".\b", "", self.run_ok("mandoc", "-Tascii", "flexor.1"))
        sections = dict(re.findall(r"^   (\w+)\n(.*?)Example:", text, re.M | re.S))
        for name, flags in self.commands().items():
            self.assertCountEqual(re.findall(r"^ {7}(--[\w-]+)", sections[name], re.M), flags)

    def test_completes_commands_flags_and_choices(self):
        def offered(*words):
            script = 'source "$0"; COMP_WORDS=(flexor "$@"); COMP_CWORD=$#; _flexor; echo "${COMPREPLY[@]}"'
            return self.run_ok("bash", "-c", script, PREFIX / "share/bash-completion/completions/flexor", *words).split()

        commands = self.commands()
        self.assertEqual(offered(""), list(commands))
        for name, flags in commands.items():
            self.assertCountEqual(offered(name, "--"), [*flags, "--help"])
        self.assertEqual(offered("plan", "--method", "m"), ["milp"])
        self.assertEqual(offered("plan", "--method", "=", "m"), ["milp"])
        self.assertEqual(offered("example", "four"), ["four-houses"])
        self.assertEqual(offered("plan", "--out", ""), [])

    @unittest.skipUnless(GIVEN.package, "no package is given")
    def test_the_package_depends_on_every_library_that_it_lacks(self):
        depends = re.findall(r"(?:^|[,|] )([^ ,\n]+)", self.run_ok("dpkg-deb", "--field", GIVEN.package, "Depends"))
        self.assertIn("tzdata", depends)
        carried = {path.name for path in PREFIX.rglob("*.so*")}
        needed = {name for binary in (FLEXOR, *PREFIX.rglob("*.so*")) for name in self.dynamic(binary, "NEEDED")}
        owned = self.run_ok("sh", "-c", 'dpkg-query --listfiles "$@" 2>/dev/null; true', "sh", *depends)
        self.assertEqual(needed - carried - {Path(path).name for path in owned.splitlines()}, set())


class Library(Installed):
    def expect_the_commands_files(self, *consumer):
        self.run_ok(FLEXOR, "example", "street")
        plan = self.run_ok(FLEXOR, *"plan street --out a --gap 0.001 --json".split())
        paid = self.run_ok(FLEXOR, *"settle street --plan a --meter street/readings.csv --out b --json".split())
        self.assertEqual(
            self.run_ok(*consumer, "street", "street/readings.csv"),
            f"planned for {json.loads(plan)['cost']:.2f}\npaid {json.loads(paid)['amount']}\n",
        )
        self.assertEqual(files("a"), files("plan"))
        self.assertEqual(files("b"), files("settled"))

    def built(self, language, prefix=PREFIX):
        strict = "-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Werror"
        self.run_ok("cmake", "-G", "Ninja", "-S", EXAMPLES / language, "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}",
                    "-DCMAKE_NO_SYSTEM_FROM_IMPORTED=ON", CFLAGS=f"-std=c99 {strict}", CXXFLAGS=strict)
        self.run_ok("cmake", "--build", "build")
        self.assertIn(str(PREFIX), self.run_ok("ldd", "build/settle"))
        return "build/settle"

    def test_from_c(self):
        Path("lib").symlink_to(PREFIX / "lib")  # as /lib is to /usr/lib
        self.expect_the_commands_files(self.built("c", Path.cwd()))

    def test_from_cpp(self):
        self.expect_the_commands_files(self.built("cpp"))

    def test_from_c_by_pkg_config(self):
        flags = self.run_ok("pkg-config", "--cflags", "--libs", "flexor", PKG_CONFIG_PATH=str(LIBRARY.parent / "pkgconfig"))
        self.run_ok("cc", EXAMPLES / "c/settle.c", *shlex.split(flags), f"-Wl,-rpath,{LIBRARY.parent}")
        self.expect_the_commands_files("./a.out")

    def test_from_python(self):
        self.expect_the_commands_files(sys.executable, "-B", EXAMPLES / "python/settle.py")
        self.assertTrue(Path(ENVIRONMENT["PYTHONPATH"], "flexor/py.typed").exists())

    def test_shows_the_functions_of_its_header_and_no_more(self):
        declared = re.findall(r"^FLEXOR_API .*?(\w+)\(", (PREFIX / "include/flexor/flexor.h").read_text(), re.M)
        shown = re.findall(r" [^A] ([^@\n]+)", self.run_ok("nm", "--dynamic", "--defined-only", LIBRARY))
        self.assertIn("flexor_run", shown)
        self.assertCountEqual(shown, declared)

    def test_needs_none_of_the_libraries_of_the_service(self):
        self.assertNotRegex(self.run_ok("ldd", LIBRARY), "libpq|libsqlite|libcurl|libsodium|libmodbus")


class Service(Installed):
    def test_the_units_command_serves_the_console_on_loopback(self):
        unit = UNIT.read_text()
        settings = dict(pair.split("=") for pair in re.search(r"^Environment=(.*)", unit, re.M)[1].split())
        self.assertRegex(settings["FLEXOR_LISTEN"], r"^127\.0\.0\.1:")
        with socket.create_server(("127.0.0.1", 0)) as free:
            settings = {"FLEXOR_DB": "flexor.db", "FLEXOR_LISTEN": f"127.0.0.1:{free.getsockname()[1]}"}
        words = re.sub(r"\$\{(\w+)\}", lambda name: settings[name[1]], re.search(r"^ExecStart=flexor (.*)", unit, re.M)[1])
        log = self.enterContext(open("log", "w"))
        server = self.enterContext(subprocess.Popen([FLEXOR, *words.split()], stdout=log, stderr=log, env=ENVIRONMENT))
        self.addCleanup(server.kill)

        def get(path):
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(urllib.parse.urljoin(f"http://{settings['FLEXOR_LISTEN']}/", path), timeout=30) as reply:
                return reply.read()

        for _ in range(600):
            self.assertIsNone(server.poll(), Path("log").read_text())
            try:
                get("healthz")
                break
            except OSError:
                time.sleep(0.05)
        parts = re.findall(r'<(?:script|link)[^>]* (?:src|href)="([^":]+)"', get("").decode())
        self.assertTrue(any(".js" in part for part in parts), parts)
        for part in parts:
            self.assertTrue(get(part), part)
        server.terminate()
        self.assertEqual(server.wait(30), 0)

    @unittest.skipUnless(shutil.which("systemd-analyze"), "systemd is absent")
    def test_systemd_accepts_the_unit_and_rates_it_hardened(self):
        # It looks for a program without a path only in the system's folders.
        Path("flexor.service").write_text(UNIT.read_text().replace("ExecStart=flexor", f'ExecStart="{FLEXOR}"'))
        self.assertEqual(self.run_ok("sh", "-c", "systemd-analyze verify --man=no ./flexor.service 2>&1"), "")
        self.run_ok("systemd-analyze", "security", "--offline=true", "--threshold=15", "./flexor.service")


if __name__ == "__main__":
    unittest.main()
