"""An emulated anchor rig with the real web server in front of it, and a watchful browser."""

from contextlib import contextmanager

import httpx
from playwright.sync_api import expect, sync_playwright

from analysis.life.failure import Failure
from analysis.life.model import LifeModel
from creepwatch.demo.bench import AnchorBench
from creepwatch.demo.specimens import ANCHOR
from creepwatch.web.server import WebServer
from tests.lab import EmulatedLab, polling
from tests.servers import chromium

RIG = "anchor-1"
PATIENCE_S = 60


def model_with(name):
    """Failures whose rate times life is about 0.008, as the emulated anchor's is."""
    lives = {name: (10, 0.9), "B": (300, 1.1), "C": (5e3, 0.95), "D": (1e6, 1.05)}
    failures = (Failure(each, life_s, 0.008 * scatter / life_s) for each, (life_s, scatter) in lives.items())
    return LifeModel(name, tuple(failures))


class ServedLab(EmulatedLab):
    def open(self, *tables):
        self.bench = self.add(AnchorBench(self.clock))
        self.start(polling("0.5 s"), *tables)
        self.server = None
        self.callback(self.stop_serving)
        self.serve()
        return self

    def serve(self):
        self.server = WebServer(self.runtime).__enter__()
        self.url, self.token = self.server.url, self.server.token
        self.http = httpx.Client(base_url=self.url, timeout=PATIENCE_S, trust_env=False)

    def stop_serving(self):
        server, self.server = self.server, None
        if server:
            self.http.close()
            server.__exit__()

    def get(self, path, **parameters):
        return self.http.get(path, params=parameters).raise_for_status().json()

    def load_anchor(self, for_s):
        self.load(self.bench, ANCHOR.ramp_s + 1)
        self.run_for(ANCHOR.ramp_s + 1 + for_s)


@contextmanager
def open_browser():
    with sync_playwright() as playwright:
        expect.set_options(timeout=1000 * PATIENCE_S)
        yield playwright.chromium.launch(executable_path=chromium())


def watch(page):
    """The lists that the page's complaints and requests are added to."""
    complaints, requests = [], []
    page.set_default_timeout(1000 * PATIENCE_S)
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("dialog", lambda dialog: (complaints.append(f"script ran: {dialog.message}"), dialog.dismiss()))
    page.on("request", lambda request: requests.append(request.url))
    return complaints, requests
