"""Plays scenarios.txt against one SDK, on a real server and shop. Usage: run.py DRIVER [ARGUMENT...]

lmx-serv, lmxendutil and lmxvendor must be on the PATH. The driver runs in a directory that has the vendor's key as acme.pub. It
reads a line of words with tabs between them, and answers with a line of name=value pairs with tabs between them.
"""

import contextlib
import datetime
import os
import pathlib
import re
import shlex
import subprocess
import sys
import tempfile
import threading

HERE = pathlib.Path(__file__).resolve().parent
DEADLINE_SECONDS = 120

# Each language spells these in its own way, as FIXED_TERM, FixedTerm or fixed-term.
ENUMS = {"kind", "state", "reason", "source", "held", "soft", "changed"}


def tool(*command):
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, encoding="utf-8", timeout=DEADLINE_SECONDS).stdout


def template(feature):
    name, _, terms = feature.partition(" ")
    pathlib.Path("order.template").write_text(f"FEATURE {name} {{ {terms} SHARE=VIRTUAL }}")
    return "order.template"


@contextlib.contextmanager
def running(*command):
    process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8")
    try:
        yield process
    finally:
        process.kill()
        process.wait()


def read_until_ready(process):
    output = ""
    while "Ready to serve" not in output:
        output += process.stdout.readline() or sys.exit(f"{process.args[0]} did not start: {output}")
    threading.Thread(target=process.stdout.read, daemon=True).start()
    return output


class Player:
    def __init__(self, driver, url):
        self.driver = driver
        self.values = {"url": url}
        self.clients = []

    def play(self, number, lines):
        try:
            for line in lines:
                words = [re.sub(r"\$(\+?\w+)", self.value_of, word) for word in shlex.split(line)]
                try:
                    self.step(number, words)
                except (AssertionError, subprocess.SubprocessError) as error:
                    return f"{line}\n    {error}"
        finally:
            while self.clients:
                self.ask("close", self.clients.pop())

    def value_of(self, match):
        name = match[1]
        return str(self.today + datetime.timedelta(days=int(name))) if name[0] == "+" else self.values[name]

    @property
    def today(self):
        return datetime.datetime.now(datetime.timezone.utc).date()

    def step(self, number, words):
        if words[0].startswith("!"):
            return getattr(self, words[0][1:])(*words[1:])
        end = words.index("->") if "->" in words else len(words)
        call, expected = words[:end], words[end + 1:]
        if call[0] == "new":
            call[2:2] = [f"store=store-{number}", f"url={self.values['url']}"]
            self.clients.append(call[1])
        answer = self.ask(*call)
        if not any(one.startswith("code=") for one in expected):
            assert "code" not in answer, answer
        for name, relation, value in (re.match(r"(\w+)([=~])(.*)", one).groups() for one in expected):
            found = answer.get(name)
            if name in ENUMS and found is not None:
                found, value = (re.sub("[-_]", "", text).lower() for text in (found, value))
            assert found == value if relation == "=" else value in (found or ""), f"{name} is wrong in {answer}"

    def ask(self, *words):
        watchdog = threading.Timer(DEADLINE_SECONDS, self.driver.kill)
        watchdog.start()
        print(*words, sep="\t", file=self.driver.stdin, flush=True)
        line = self.driver.stdout.readline()
        watchdog.cancel()
        pairs = [pair.split("=", 1) for pair in line.rstrip("\r\n").split("\t") if pair]
        if not line or any(len(pair) != 2 for pair in pairs):
            sys.exit(f"The driver ended, hung or gave no answer at {' '.join(words)}: {line}")
        return dict(pairs)

    def sell(self, name, feature, *flags):
        self.values[name] = tool("lmxvendor", "order", "add", template(feature), *flags, "--orders", "orders.db").strip()

    def change(self, key, feature):
        self.order("change", key, template(feature))

    def order(self, *arguments):
        tool("lmxvendor", "order", *arguments, "--orders", "orders.db")

    def used(self, feature, count):
        found = tool("lmxendutil", "-licstat", "-network").split(f"Feature: {feature} ")[1].split(" of ")[0].split()[-1]
        assert found == count, f"{found} are used"

    def remove(self):
        user, host = re.search(r"used by (\S+)@(\S+)", tool("lmxendutil", "-licstat", "-network")).groups()
        tool("lmxendutil", "-removeuser", "-clientusername", user, "-clienthostname", host)


def make_site():
    tool("lmxvendor", "init", "ACME", "--dir", ".")
    tool("lmxvendor", "server-kit", "--key", "acme.key", "--out", "site", "--min-remove-time", "0")
    tool("lmxvendor", "issue", HERE.parent / "packages/site.template", "--key", "acme.key", "--out", "site/acme.lic")
    tool("lmxvendor", "order", "add", template("viewer"), "--orders", "orders.db")
    with open("site/lmx-serv.cfg", "a") as config:
        config.write("TCP_BIND_ADDRESS = 127.0.0.1\nREMOTE_ACCESS_PASSWORD = sesame\nMIN_USER_REMOVE_TIME = 0\n")
        config.write("IDLE_TIMEOUT_ALL = 0\nSTATE_DIR = state\n")


def main(driver_command):
    text = re.sub(r"(?m)^#.*\n", "", (HERE / "scenarios.txt").read_text(encoding="utf-8"))
    scenarios = [block.strip().splitlines() for block in re.split(r"(?m)^== ", text)[1:]]
    with contextlib.ExitStack() as stack:
        work = stack.enter_context(tempfile.TemporaryDirectory())
        os.chdir(work)
        os.environ.update(XDG_DATA_HOME=work, LMX_ADMIN_PASSWORD="sesame", no_proxy="*", TZ="UTC")
        make_site()
        server = stack.enter_context(running("lmx-serv", "-config", "site/lmx-serv.cfg", "-port", "0"))
        shop = stack.enter_context(
            running("lmxvendor", "serve", "--key", "acme.key", "--orders", "orders.db", "--listen", "127.0.0.1:0"))
        os.environ["LMX_LICENSE_PATH"] = re.search(r"TCP port (\d+)", read_until_ready(server))[1] + "@127.0.0.1"
        url = re.search(r"http://[\d.:]+", read_until_ready(shop))[0]
        player = Player(stack.enter_context(running(*driver_command)), url)
        failures = [(title, player.play(number, lines)) for number, (title, *lines) in enumerate(scenarios)]
    failures = [f"FAILED: {title}\n    {failure}" for title, failure in failures if failure]
    print(*failures, f"{len(scenarios) - len(failures)} passed, {len(failures)} failed", sep="\n")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]) if sys.argv[1:] else __doc__)
