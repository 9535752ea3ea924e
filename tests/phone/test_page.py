"""The page with no board: the demo, other browsers, legibility, and working offline."""

import functools
import shutil
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

import shuteye
from shuteye._phone import site

pytestmark = pytest.mark.filterwarnings("ignore::shuteye.ShuteyeWarning")

SURVEY = """() => {
  const luminance = (colour) => colour.match(/[\\d.]+/g).slice(0, 3)
    .map((v) => (v / 255 <= 0.04045 ? v / 255 / 12.92 : ((v / 255 + 0.055) / 1.055) ** 2.4))
    .reduce((sum, v, n) => sum + v * [0.2126, 0.7152, 0.0722][n], 0.05);
  const behind = (node) => {
    const colour = getComputedStyle(node).backgroundColor;
    return colour === "rgba(0, 0, 0, 0)" ? behind(node.parentElement) : colour;
  };
  const contrast = (node) =>
    Math.exp(Math.abs(Math.log(luminance(getComputedStyle(node).color) / luminance(behind(node)))));
  const shown = (selector) =>
    [...document.querySelectorAll(selector)].filter((node) => node.checkVisibility());
  const hasText = (node) => [...node.childNodes].some((child) => child.data?.trim());
  const side = ({ offsetWidth, offsetHeight }) => Math.min(offsetWidth, offsetHeight);
  const targets = shown("a, button, summary, input, select")
    .map((node) => node.closest("label") ?? node);
  return {
    contrast: Math.min(...shown("body *").filter(hasText).map(contrast)),
    target_px: Math.min(...targets.map(side)),
    width_px: document.documentElement.scrollWidth,
  };
}"""
LOOK = """() => [
  document.getElementById("state").textContent,
  ["open", "closed", "poor"].find((name) =>
    getComputedStyle(document.getElementById("verdict")).getPropertyValue(`--if-${name}`)),
  document.getElementById("verdict").offsetHeight,
]"""


def start_demo(phone, url):
    page = phone("clock.js")
    page.goto(url)
    page.get_by_role("button", name="Try the demo").click()
    expect(page.locator("#state")).to_have_text("Getting ready")
    return page


def assert_legible(page):
    """WCAG 2.2: 1.4.3 (contrast), 2.5.5 (target size) and 1.4.10 (reflow)."""
    survey = page.evaluate(SURVEY)
    assert survey["contrast"] >= 4.5 and survey["target_px"] >= 44
    assert survey["width_px"] == page.viewport_size["width"]


def test_each_state_has_its_own_words_and_shape_and_is_legible_in_light_and_dark(phone, page_url):
    page = start_demo(phone, page_url)
    looks = []
    for action in ("Open", "Close", "Lead off"):
        page.get_by_role("radio", name=action).check()
        page.evaluate("clock.run(1600)")
        looks.append(page.evaluate(LOOK))
        for scheme in ("light", "dark"):
            page.emulate_media(color_scheme=scheme)
            assert_legible(page)
    height_px = looks[0][2]
    assert looks == [
        ["Eyes open", "open", height_px],
        ["Eyes closed", "closed", height_px],
        ["Poor signal", "poor", height_px],
    ]
    page.get_by_role("button", name="Download CSV").scroll_into_view_if_needed()
    expect(page.locator("#glance")).to_be_in_viewport()
    page.evaluate("document.documentElement.style.fontSize = '200%'")
    assert_legible(page)
    for opener in ("#open-settings", "#open-help", "#set-up"):
        page.press(opener, "Enter")
        assert_legible(page)
        assert page.locator("dialog[open]").evaluate("(d) => d.scrollWidth <= d.clientWidth")
        page.keyboard.press("Escape")


def test_the_demo_calibrates_and_its_recording_says_that_it_is_simulated(phone, page_url, download):
    page = start_demo(phone, page_url)
    page.get_by_role("button", name="Calibrate").focus()
    for key in ("Enter", "Tab", "Space", "Tab", "Enter"):  # the short one, by keyboard
        page.keyboard.press(key)
    page.evaluate("clock.run(24_500)")
    assert page.inner_text("#guide-title") == "Calibrated"
    assert "2 of 2 closings" in page.inner_text("#guide-text")
    assert_legible(page)
    page.keyboard.press("Escape")
    page.get_by_role("button", name="Disconnect").click()
    path = download(page)
    assert "simulated" in path.read_text()[:400]
    assert len(shuteye.read(path).samples_uv) == 24.5 * 250


@pytest.mark.parametrize(
    ("agent", "secure", "advice"),
    [
        ("Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) Safari/604.1", True, "iPhone"),
        ("Mozilla/5.0 (Linux; Android 10; K) Chrome/140.0.0.0 Mobile", False, "HTTPS"),
    ],
    ids=["iphone", "plain http"],
)
def test_a_browser_without_bluetooth_is_told_why(phone, page_url, agent, secure, advice):
    page = phone(user_agent=agent)
    page.add_init_script(
        "for (const name of ['bluetooth', 'serial', 'serviceWorker'])"
        "  delete Navigator.prototype[name];"
        f"Object.defineProperty(window, 'isSecureContext', {{ value: {str(secure).lower()} }})"
    )
    page.goto(page_url)
    assert advice in page.inner_text("#no-bluetooth")
    assert page.get_by_role("button").all_inner_texts() == ["Try the demo"]
    assert_legible(page)


class StaticHost(SimpleHTTPRequestHandler):
    """As some hosts do, it redirects index.html to its folder."""

    def do_GET(self):
        if not self.path.endswith("index.html"):
            return super().do_GET()
        self.send_response(308)
        self.send_header("Location", self.path.removesuffix("index.html"))
        self.end_headers()

    def log_message(self, *_):
        pass


def test_an_export_under_a_sub_path_installs_updates_and_works_offline(
    phone, serve, cli, tmp_path, monkeypatch
):
    folder = tmp_path / "apps" / "eyes"
    cli("phone", "--export", folder)
    page = phone(service_workers="allow")
    monkeypatch.setattr(ThreadingHTTPServer, "request_queue_size", 64)
    handler = functools.partial(StaticHost, directory=tmp_path)
    with serve(ThreadingHTTPServer(("127.0.0.1", 0), handler)) as host:
        page.goto(f"http://localhost:{host.server_port}/apps/eyes/")
        expect(page.locator("#offline")).to_contain_text("Ready")
        devtools = page.context.new_cdp_session(page)
        errors = devtools.send("Page.getInstallabilityErrors")["installabilityErrors"]
        assert {error["errorId"] for error in errors} <= {"in-incognito"}  # as test tabs are

        source = tmp_path / "next release"
        shutil.copytree(site._PAGE, source)
        index = source / "index.html"
        index.write_bytes(index.read_bytes().replace(b"<title>", b"<title>new "))
        monkeypatch.setattr(site, "_PAGE", source)
        cli("phone", "--export", folder, "--force")
        page.evaluate("""async () => {
          const taken = new Promise((done, fail) => {
            navigator.serviceWorker.oncontrollerchange = done;
            setTimeout(fail, 60_000, new Error("the new release never took over"));
          });
          await (await navigator.serviceWorker.ready).update();
          await taken;
        }""")

    devtools.send("Network.clearBrowserCache")
    page.reload()
    assert page.title().startswith("new ")
    assert len(page.evaluate("caches.keys()")) == 1
    page.get_by_role("button", name="Try the demo").click()
    expect(page.locator("#state")).to_contain_text("Eyes")
