"""The workbench as its users meet it: the command, its server, the page in headless Chromium, and a notebook."""

import http.client
import importlib.util
import signal
import socket
import sys
from urllib.parse import urlsplit

import browsing
import pytest

import optocav as oc
from optocav.cli import main
from optocav.units import mm

pytest.importorskip("bokeh")
PATIENCE = 300_000
"""In milliseconds. A worker may have to compile the engine, on a busy machine."""
MARKUP = '<img src=x onerror="window.broken=1">$$x$${{7*7}}'


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    if browsing.CHROMIUM is None:
        pytest.skip("There is no Chromium on the PATH, or in OPTOCAV_BROWSER.")
    sync_api.expect.set_options(timeout=PATIENCE)
    with browsing.chromium() as found:
        yield found


@pytest.fixture
def page(browser):
    """At the end it must have had no error, and have asked for nothing outside this computer."""
    page, faults = browser.new_page(viewport={"width": 1366, "height": 768}), []
    page.set_default_timeout(PATIENCE)
    page.on("pageerror", faults.append)
    page.on("console", lambda message: message.type == "error" and faults.append(message.text))
    page.route(
        lambda url: url.startswith("http") and urlsplit(url).hostname != "127.0.0.1",
        lambda route: (faults.append(route.request.url), route.abort()),
    )
    yield page
    page.close()
    assert not faults


@pytest.fixture(scope="module")
def running():
    with oc.workbench(oc.presets.yb_sesam_laser()) as found:
        yield found


def expect(locator):
    from playwright.sync_api import expect

    return expect(locator)


def verdict(page):
    return page.locator("[data-verdict]")


def listed(page, name):
    return page.locator("#parts li button").filter(has=page.get_by_text(name, exact=True))


def choose_preset(page, running, name):
    page.goto(running.url)
    page.get_by_label("Start from a preset").select_option(name)
    page.locator('body[data-handled="1"]').wait_for()


@pytest.mark.slow
def test_break_a_preset_mend_it_undo_save_and_reopen(page, running, tmp_path):
    choose_preset(page, running, "paper_laser")
    expect(verdict(page)).to_contain_text("Mode-locks")
    expect(page.locator("#verdict dd").first).to_have_text("60.3 fs")
    expect(verdict(page)).to_be_in_viewport(ratio=1)
    expect(page.locator("[data-plot=pulse][data-state=current] canvas").first).to_be_visible()

    close_up = page.locator("#table svg").last
    box = close_up.locator("g[data-way]", has_text="M2").locator("polyline").last.bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    pixels = 2 * mm / float(close_up.get_attribute("data-pixel"))
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x - pixels, y, steps=4)
    page.mouse.up()
    expect(listed(page, "short gap")).to_contain_text("70.5 mm")
    expect(verdict(page)).not_to_contain_text("Mode-locks")

    page.get_by_role("button", name="Apply").first.click()
    expect(verdict(page)).to_contain_text("Mode-locks")
    mended = running.cavity
    with page.expect_download() as download:
        page.get_by_role("button", name="Save", exact=True).click()
    download.value.save_as(saved := tmp_path / "mended.toml")
    assert oc.load(saved) == mended

    page.get_by_role("button", name="Undo").click()
    expect(verdict(page)).not_to_contain_text("Mode-locks")
    page.keyboard.press("Control+z")
    expect(listed(page, "short gap")).to_contain_text("72.5 mm")
    assert running.cavity == oc.presets.paper_laser()

    page.locator("#file").set_input_files(saved)
    expect(page.locator("header .title")).to_have_text("mended")
    expect(verdict(page)).to_contain_text("Mode-locks")
    assert running.cavity == mended


def test_keys_a_bad_value_and_a_reload(page, running):
    choose_preset(page, running, "paper_laser")
    listed(page, "short gap").click()
    field = page.locator("#editor [id$='/length'] input")
    for key in ("ArrowUp", "Shift+ArrowUp", "Alt+ArrowDown"):
        field.press(key)
    expect(field).to_have_value("73.59")
    field.fill("-4")
    field.press("Enter")
    expect(page.locator(".message")).to_contain_text("cannot be less than 0 mm")
    expect(field).to_have_value("-4")
    listed(page, "M2").click()
    expect(page.locator("#editor h2")).to_contain_text("Curved mirror")
    page.keyboard.press("ArrowRight")
    expect(listed(page, "short gap")).to_contain_text("73.69 mm")
    page.reload()
    expect(listed(page, "short gap")).to_contain_text("73.69 mm")
    expect(page.get_by_role("button", name="Undo")).to_be_enabled()


@pytest.mark.slow
def test_a_name_that_is_html_stays_text_and_a_cell_of_the_map_can_be_clicked(page, running):
    choose_preset(page, running, "paper_laser")
    listed(page, "short gap").click()
    name = page.locator("#editor").get_by_label("name")
    name.fill(MARKUP)
    name.press("Enter")
    expect(listed(page, MARKUP)).to_be_visible()
    expect(page.locator("#cold .ends")).to_contain_text(MARKUP)

    page.get_by_role("tab", name="Locking map").click()
    page.get_by_label(f"Lowest {MARKUP}").fill("73")
    page.get_by_label(f"Highest {MARKUP}").fill("75")
    page.get_by_role("button", name="Compute the map").click()
    expect(page.locator(".legend")).to_contain_text("Mode-locks")
    middle = """() => {
        const plot = [...Bokeh.index].find((view) => view.model.document.get_model_by_name("cells"));
        if (!plot?.model.document.get_model_by_name("cells").get_length() || !plot.is_idle) return null;
        if (!(Math.abs(plot.frame.x_range.start - 72.875) < 1e-3)) return null;
        const { x, y } = plot.el.getBoundingClientRect();
        return [x + plot.frame.bbox.hcenter, y + plot.frame.bbox.vcenter];
    }"""
    page.mouse.click(*page.wait_for_function(middle).json_value())
    expect(listed(page, MARKUP)).to_contain_text("74 mm")
    page.evaluate("send('stop', {tab: 'map'}); send('open_tab', {tab: 'pulse'})")
    expect(page.get_by_role("tab", name="Pulse")).to_have_attribute("aria-selected", "true")
    assert page.locator("img").count() == 0
    assert page.evaluate("window.broken") is None


def status(url, path=None, **headers):
    address = urlsplit(url)
    connection = http.client.HTTPConnection(address.netloc, timeout=PATIENCE / 1000)
    try:
        connection.request("GET", path or f"/?{address.query}", headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


@pytest.mark.parametrize(("path", "allowed"), [("/", 200), ("/static/workbench.js", 200), ("/socket", 101)])
def test_a_wrong_token_and_a_foreign_origin_are_refused(running, path, allowed):
    url, address = running.url, urlsplit(running.url)
    upgrade = {"Upgrade": "websocket", "Connection": "Upgrade", "Sec-WebSocket-Version": "13"}
    headers = upgrade | {"Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg=="} if path == "/socket" else {}
    right = f"{path}?{address.query}"
    assert address.hostname == "127.0.0.1"
    assert status(url, right, Origin=f"http://{address.netloc}", **headers) == allowed
    for wrong in (path, f"{path}?token=", f"{path}?token=%C3%A9", right[:-1]):
        assert status(url, wrong, **headers) == 403
    for origin in ("http://foreign.invalid", "null", f"http://127.0.0.1:{address.port + 1}"):
        assert status(url, right, Origin=origin, **headers) == 403
    assert status(url, right, Host="foreign.invalid", Origin="http://foreign.invalid", **headers) == 403


def test_only_the_pages_own_files_are_served(running):
    for name in ("..", "server.py", "..%2Fserver.py"):
        assert status(running.url, f"/static/{name}?{urlsplit(running.url).query}") == 404


@pytest.mark.slow
def test_a_notebook_shows_the_page_and_gets_the_edited_cavity(page):
    manager, client = pytest.importorskip("jupyter_client.manager").start_new_kernel(startup_timeout=PATIENCE / 1000)

    def result_of(cell):
        outputs = []
        reply = client.execute_interactive(cell, output_hook=outputs.append, timeout=PATIENCE / 1000)
        assert reply["content"]["status"] == "ok", reply["content"]
        return next(output["content"]["data"] for output in outputs if output["msg_type"] == "execute_result")

    try:
        cell = "import optocav as oc; bench = oc.workbench(oc.presets.paper_laser()); bench"
        page.set_content(result_of(cell)["text/html"])
        frame = page.frame_locator("iframe")
        frame.get_by_title("coupler", exact=True).click()
        frame.get_by_label("transmission").fill("8")
        frame.get_by_label("transmission").press("Enter")
        expect(frame.locator("#parts")).to_contain_text("T 8 %")
        assert result_of("bench.cavity['coupler'].transmission")["text/plain"] == "0.08"
        result_of("bench.close(); 0")
        expect(frame.locator("#offline")).to_be_visible()
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="Windows sends Ctrl-C only to a whole console.")
@pytest.mark.parametrize("ending", ["SIGINT", "SIGKILL"])
def test_the_command_leaves_no_process_behind(ending):
    psutil = pytest.importorskip("psutil")
    with browsing.command("paper_laser") as (process, url):
        assert status(url) == 200
        workers = psutil.Process(process.pid).children(recursive=True)
        assert workers
        process.send_signal(signal.Signals[ending])
        assert process.wait(PATIENCE / 1000) == (130 if ending == "SIGINT" else -9)
        for _ in range(PATIENCE // 100):
            workers = [w for w in psutil.wait_procs(workers, 0.1)[1] if _is_alive(psutil, w)]
            if not workers:
                break
        assert not workers


def _is_alive(psutil, process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_the_command_explains_a_taken_port_and_a_missing_extra(capsys, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main(["workbench", "--no-browser", "--port", str(taken.getsockname()[1])]) == 2
    assert "cannot be used" in capsys.readouterr().err
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    assert main(["workbench"]) == 2
    assert 'pip install ".[workbench]"' in capsys.readouterr().err
