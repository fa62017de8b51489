"""A student who has only the site, first on a machine of their own and then on a JupyterHub."""

import json
import re
import secrets
import shlex
import shutil
import zipfile

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook
from playwright.sync_api import expect

from tools.addresses import Addresses
from tools.browser import PATIENCE

CHAPTER = "chapters/01-classical.ipynb"
HUB = ["jupyterhub==6.1.1", "nbgitpuller==1.3.0"]
PROXY = "configurable-http-proxy@5.3.0"


@pytest.fixture(scope="module")
def unpacked(student, served, browser, tmp_path_factory):
    """The folder of the front page's handout, after the first of its two commands; the second."""
    page = browser.new_page()
    page.goto(f"{served}/chapters/index.html", timeout=PATIENCE)
    with page.expect_download() as download:
        page.get_by_role("link", name="the handout").first.click()
    downloads = tmp_path_factory.mktemp("Téléchargements 1")
    zipfile.ZipFile(download.value.path()).extractall(downloads)
    page.close()
    (folder,) = downloads.iterdir()
    commands = re.search("```sh\n(.*?)\n```", (folder / "README.md").read_text("utf-8"), re.S)[1]
    install, start = map(shlex.split, commands.splitlines())
    student.run(*install, cwd=folder)
    return folder, start


def run_all_and_move_a_slider(page, path):
    """Run the notebook that is open, which is saved at `path`, as its first lines say to."""
    page.set_viewport_size({"width": 1280, "height": 900})
    status = page.locator("#jp-main-statusbar")
    status.get_by_text("Python 3 (ipykernel) | Idle").wait_for()
    expect(page.locator(".jp-MarkdownCell").nth(1)).to_contain_text("Run All", timeout=PATIENCE)
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Run All Cells", exact=True).click()

    for _ in range(PATIENCE // 1000):  # until the saved file has every result, or an error
        page.wait_for_timeout(1000)
        with page.expect_response(lambda r: r.request.method == "PUT" and "/contents/" in r.url):
            page.keyboard.press("Control+s")
        cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        outputs = [output for cell in cells for output in cell.outputs]
        assert [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"] == []
        if [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1)):
            break
    else:
        pytest.fail("The chapter did not run to its end.")
    assert not any("choose Run All to draw" in str(output) for output in outputs)

    # JupyterLab draws only the cells that are in view, so scroll back up to an explorer.
    explorer = page.locator(".widget-vbox:visible").first
    page.locator(".jp-WindowedPanel-outer").hover()
    for _ in range(200):
        if explorer.count():
            break
        page.mouse.wheel(0, -400)
        page.wait_for_timeout(100)
    picture, handle = explorer.locator("img"), explorer.locator(".noUi-handle").first
    for _ in range(20):  # a key is lost if the scrolling redraws the cell under it
        before, place = picture.get_attribute("src"), handle.get_attribute("aria-valuenow")
        handle.press("ArrowLeft" if float(place) else "ArrowRight")
        page.wait_for_timeout(500)
        if handle.get_attribute("aria-valuenow") != place:
            break
    else:
        pytest.fail("The slider does not move.")
    expect(picture).not_to_have_attribute("src", before, timeout=PATIENCE)
    assert picture.get_attribute("src").startswith("data:image/webp")


def test_the_handouts_two_commands_run_a_chapter_to_its_end(unpacked, student, jupyterlab, page):
    folder, start = unpacked
    with jupyterlab(start, folder, CHAPTER, student.variables) as address:
        page.goto(address)
        run_all_and_move_a_slider(page, folder / CHAPTER)


@pytest.fixture
def hub(unpacked, student, free_port, listening, lab_options, tmp_path):
    """The address and password of a hub that has stefanlib's dependencies, but not stefanlib."""
    if not shutil.which("npm"):
        pytest.fail("JupyterHub's proxy needs Node.js and npm.", pytrace=False)
    student.run("python", "-m", "pip", "install", *HUB)
    student.run("python", "-m", "pip", "uninstall", "--yes", "stefanlib")
    student.run("npm", "install", "--no-audit", "--no-fund", "--prefix", tmp_path, PROXY)
    port, password = free_port(), secrets.token_hex()
    settings = {
        "JupyterHub": {
            "bind_url": f"http://127.0.0.1:{port}",
            "hub_bind_url": f"http://127.0.0.1:{free_port()}",
            "authenticator_class": "dummy",
            "spawner_class": "simple",
        },
        "ConfigurableHTTPProxy": {
            "command": [str(tmp_path / "node_modules/.bin/configurable-http-proxy")],
            "api_url": f"http://127.0.0.1:{free_port()}",
        },
        "DummyAuthenticator": {"password": password, "allow_all": True},
        "SimpleLocalProcessSpawner": {"home_dir_template": str(tmp_path / "home/{username}")},
        "Spawner": {
            "ip": "127.0.0.1",
            "args": lab_options,
            "environment": {"OPENBLAS_NUM_THREADS": "1"},
            "http_timeout": PATIENCE // 1000,
        },
    }
    (tmp_path / "hub.json").write_text(json.dumps(settings))
    command = ["jupyterhub", "--config", "hub.json"]
    with listening(command, port, cwd=tmp_path, env=student.variables):
        yield f"http://127.0.0.1:{port}", password


def test_the_hubs_button_logs_in_pulls_and_runs(hub, repository, small_book, page, tmp_path):
    address, password = hub
    repository.publish(Addresses(repository=repository.address, hub=address))
    title = new_notebook(cells=[new_markdown_cell("# 1. A chapter")])
    title.metadata.mystnb = {"execution_mode": "off"}
    settings = f"repository: {repository.address}\nhub: {address}\n"
    built = small_book({CHAPTER: nbformat.writes(title)}, {"addresses.yml": settings})
    assert built.returncode == 0, built.stderr

    page.goto((tmp_path / "site" / CHAPTER).with_suffix(".html").as_uri())
    page.get_by_role("link", name="Run on JupyterHub").click()
    page.get_by_label("Username").fill("ada")
    page.get_by_label("Password").fill(password)
    page.keyboard.press("Enter")
    page.wait_for_url("**/user/ada/lab/**")
    pulled = tmp_path / "home/ada/stefan"
    run_all_and_move_a_slider(page, pulled / CHAPTER)
