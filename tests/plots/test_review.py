"""The review page, in a real browser, and its size."""

import base64
import io
import json
import math
import re
import shlex
import shutil
from pathlib import Path

import av
import numpy as np
import pytest
import soundfile

from frtaudio.cli.main import invoke
from frtaudio.engine.stage import Stream
from frtaudio.engine.workers import Workers
from frtaudio.plots.review import page as review
from frtaudio.plots.review.excerpts import choose
from frtaudio.plots.review.spool import Spool
from tests.signals import decibels, sweep

RATE = 16_000
NAME = "it's <img src=x> & {{data}} <!--<script>.wav"
SWEEPS = (0.3, 2500, 1.3, 6000), (1.8, 6500, 2.6, 3000)
WHISTLE = 3.2, 900, 4.6, 1200
TEXTS = {"title": "in.wav", "listName": "list.json", "command": ""}
OFFLINE = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update"
)


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("install Chromium to test the review page")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[*OFFLINE.split(), "--disable-sync"])


@pytest.fixture
def tab(browser, tmp_path, monkeypatch):
    """A tab that must end with no error, and with nothing fetched but the page."""
    monkeypatch.chdir(tmp_path)
    tab, faults, fetched = browser.new_page(), [], []
    tab.on("pageerror", faults.append)
    tab.on("console", lambda message: message.type == "error" and faults.append(message.text))
    tab.on(
        "request", lambda request: request.url.startswith(("data:", "blob:")) or fetched.append(request.url)
    )
    yield tab
    tab.close()
    assert (faults, fetched) == ([], [(tmp_path / "page.html").as_uri()])


def press(tab, keys):
    for key in keys.split():
        tab.keyboard.press(key)


def saved(tab):
    with tab.expect_download() as download:
        press(tab, "s")
    download.value.save_as(download.value.suggested_filename)
    return json.loads(Path(download.value.suggested_filename).read_text())


def page_of(before, after, samplerate, **report):
    with Workers(1) as workers, Spool(Stream(samplerate, before.shape[1], before.dtype, workers)) as spool:
        for first in range(0, len(before), 50_000):
            spool.add(before[first : first + 50_000], after[first : first + 50_000])
        return "".join(review.page(spool, {"chirps": [], "near_misses": []} | report, TEXTS, workers))


def data_of(page):
    return json.loads(re.search(r'json">(.*?)</script>', page)[1])


def decoded(url):
    with av.open(io.BytesIO(base64.b64decode(url.partition(",")[2]))) as container:
        return np.concatenate([frame.to_ndarray()[0] for frame in container.decode()])


def item(start_s, start_hz, end_s, end_hz, **more):
    track = np.linspace([start_s, start_hz], [end_s, end_hz], 9).tolist()
    return {"start_s": start_s, "end_s": end_s, "track": track, **more}


def test_from_ticking_and_marking_to_the_cleaned_file(tab, rng):
    noise = rng.normal(0, 0.003, 5 * RATE)
    first, second, whistle = (0.2 * sweep(5 * RATE, RATE, *ends) for ends in (*SWEEPS, WHISTLE))
    soundfile.write(NAME, noise + first + second + whistle, RATE)
    assert invoke(["review", NAME, "page.html", "--band", "2000:"]) == 0  # so that the whistle is missed
    tab.goto(Path("page.html").resolve().as_uri())
    assert (tab.inner_text("h1"), tab.locator("img").count()) == (NAME, 0)
    assert sorted(tab.locator("#tracks .found text").all_text_contents()) == ["1", "2"]
    rising, falling = re.findall(r"([\d.]+) kHz to ([\d.]+) kHz", tab.inner_text("#items"))
    assert np.array([rising, falling], float) == pytest.approx(np.array(SWEEPS)[:, 1::2] / 1000, abs=0.2)

    for key, layer in enumerate(["original", "result", "removed"], 1):
        press(tab, str(key))
        tab.wait_for_selector(f".playing[data-layer={layer}]")
        at_first = tab.get_attribute("#playhead", "style")
        tab.wait_for_selector(f"#playhead:not([style='{at_first}'])")  # so the sound is playing
        press(tab, "Escape")
    press(tab, "Escape ArrowDown ArrowDown Space m")
    box = tab.locator("#picture").bounding_box()
    labels = {each.text_content(): each.bounding_box() for each in tab.locator("#hertz span").all()}
    y500, y1000, y2000 = (
        labels[name]["y"] + labels[name]["height"] / 2 for name in ("500 Hz", "1 kHz", "2 kHz")
    )
    curve = np.polyfit(
        np.log([500, 1000, 2000]), [y500, y1000, y2000], 2
    )  # read off the axis, as a user does
    for seconds, hertz in np.linspace(WHISTLE[:2], WHISTLE[2:], 4):
        tab.mouse.click(box["x"] + box["width"] * seconds / 5, np.polyval(curve, math.log(hertz)))
    press(tab, "Escape")
    assert len(saved(tab)["chirps"]) == 2

    program, *words = shlex.split(tab.inner_text("#command"))
    assert (program, invoke(words)) == ("frtaudio", 0)
    original, clean = soundfile.read(NAME)[0], soundfile.read(words[2])[0]
    left = clean - noise - second
    assert decibels(left[: 2 * RATE], first) < -25
    assert decibels(left[3 * RATE :], whistle) < -15
    kept = slice(round(1.8 * RATE), round(2.6 * RATE))
    assert np.array_equal(clean[kept], original[kept])


def test_a_near_miss_is_tried_out_and_the_keyboard_alone_will_do(tab, rng):
    audio = (rng.normal(0, 0.003, 5 * RATE) + 0.2 * sweep(5 * RATE, RATE, *WHISTLE))[:, None]
    miss = item(*WHISTLE, reason="<b>wavers</b>")
    Path("page.html").write_text(page := page_of(audio, audio, RATE, near_misses=[miss]), "utf-8")
    trial = data_of(page)["nearMisses"][0]["trial"]
    original, result, removed = (decoded(trial[name]) for name in ("original", "result", "removed"))
    assert len(original) / 48_000 == pytest.approx(trial["end"] - trial["start"], abs=0.07)
    assert decibels(result, original) < -15
    assert decibels(removed, original) == pytest.approx(0, abs=1)

    tab.goto(Path("page.html").resolve().as_uri())
    assert "<b>wavers</b>" in tab.inner_text("#items")
    assert saved(tab) == {"version": 1, "chirps": []}
    press(tab, "Space m Enter Shift+ArrowLeft Enter Backspace Shift+ArrowLeft ArrowUp Enter Escape")
    ticked, marked = saved(tab)["chirps"]
    assert ticked == {"track": pytest.approx(np.array(miss["track"])), "follow": True}
    (early, high), (late, low) = marked["track"]
    assert (early, late) == pytest.approx((2, 2.5), abs=0.002)
    assert 1 < high / low < 1.03
    press(tab, "Delete")
    assert saved(tab)["chirps"] == [ticked]


def test_a_tone_is_drawn_where_the_readout_says(tab):
    times = np.arange(8 * RATE) / RATE
    audio = (np.sin(2 * np.pi * 700 * times) * np.exp(-(((times - 6) / 0.05) ** 2)))[:, None]
    Path("page.html").write_text(page_of(audio, audio, RATE), "utf-8")
    tab.goto(Path("page.html").resolve().as_uri(), wait_until="networkidle")
    x, y = tab.evaluate("""() => {
        const canvas = document.getElementById("spectrogram"), box = canvas.getBoundingClientRect();
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        const bright = [...Array(data.length / 4).keys()].filter((pixel) => data[4 * pixel + 1] > 200);
        const mean = (of) => bright.reduce((sum, pixel) => sum + of(pixel) + 0.5, 0) / bright.length;
        const x = mean((pixel) => pixel % canvas.width);
        const y = mean((pixel) => Math.floor(pixel / canvas.width));
        return [box.x + x, box.y + y];
    }""")
    tab.mouse.move(x, y)
    seconds, hertz = map(float, re.findall(r"[\d.]+", tab.inner_text("#readout")))
    assert (seconds, hertz) == (pytest.approx(6, abs=0.02), pytest.approx(700, rel=0.015))


def test_a_long_noisy_file_full_of_chirps_keeps_to_the_size(rng, monkeypatch):
    monkeypatch.setattr(review, "MOST_BYTES", review.MOST_BYTES // 24)  # and a 24th of an hour
    before, after = rng.normal(0, 0.1, (2, 150 * 8000, 1)).astype(np.float32)
    pings = [item(start, 900, start + 0.1, 3000) for start in np.arange(0, 149, 0.25).tolist()]
    page = page_of(before, after, 8000, chirps=pings)
    assert len(page.encode()) < 30e6 / 24
    data = data_of(page)
    assert data["tiles"]["original"][-1]["end"] >= 150
    assert data["excerpts"][0]["start"] < 1 < 148 < data["excerpts"][-1]["end"]


@pytest.mark.parametrize("count", [1, 40, 300, 5000])
def test_an_hours_excerpts_fit_and_hold_their_chirps(rng, count):
    starts = np.sort(rng.uniform(0, 3500, count))
    chirps = list(zip(starts, starts + rng.exponential(5, count), strict=True))
    chosen = choose(chirps, chirps[:20], 3600, 10e6)
    heard = [span for span in chosen.chirps if span]
    assert len(heard) >= min(count, 300)
    assert all(any(low <= start < end <= high for low, high in chosen.spans) for start, end in heard)
    assert 3 * np.diff(chosen.spans + chosen.near_misses).sum() * chosen.bitrate / 8 <= 10e6


@pytest.mark.parametrize(
    ("frames", "channels", "samplerate"), [(1, 1, 8000), (900, 5, 11_025), (5000, 2, 384_000)]
)
def test_any_length_layout_and_rate_gets_a_page(tmp_path, rng, frames, channels, samplerate):
    soundfile.write(tmp_path / "in.wav", rng.normal(0, 0.1, (frames, channels)), samplerate)
    assert invoke(["review", str(tmp_path / "in.wav"), str(tmp_path / "page.html")]) == 0
    assert data_of((tmp_path / "page.html").read_text("utf-8"))["seconds"] == frames / samplerate
