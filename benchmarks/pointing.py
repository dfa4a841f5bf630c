"""Removal by `track`, by `example` and by `reference`, under real recordings of the same energy.

FRTAUDIO_CORPUS=... python -m benchmarks.pointing [--development] [ROW...]

The score is the sound's energy over that of (output - host), in dB. By default the rooms and hosts are those
that were held out while the methods were developed. Rows are chosen by their numbers.

The real pings are also removed blind, for comparison. Their recordings' own background counts as sound left
behind, so a method that takes some of it scores more. The PC's is measured, and printed below the table.
"""

import argparse
import os
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks import pointing_scenes as scenes
from frtaudio import FrtAudioWarning, remove_chirps

ECHO_S = 0.1  # after a ping's end, by when its echo has sunk into the PC's noise


def score(scene: scenes.Scene) -> float:
    error = remove_chirps(scene.host + scene.sound, scene.samplerate, threads=1, **scene.options) - scene.host
    scored = slice(None) if scene.scored is None else scene.scored
    return float(20 * np.log10(np.linalg.norm(scene.sound[scored]) / np.linalg.norm(error[scored])))


def noise_share(scene: scenes.Scene) -> float:
    """The power between the pings of a recording, over that of all of it.

    A plain matched filter places the pings, so the figure owes nothing to the removal that it judges.
    """
    ping, _ = scenes.read(scene.options["reference"], scene.samplerate)
    match = abs(signal.correlate(scene.sound, ping, "valid"))
    starts, _ = signal.find_peaks(match, height=match.max() / 2, distance=len(ping))
    between = np.ones(len(scene.sound), bool)
    for start in starts:
        between[start : start + len(ping) + round(ECHO_S * scene.samplerate)] = False
    return float(np.mean(scene.sound[between] ** 2) / np.mean(scene.sound**2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int)
    parser.add_argument("--development", action="store_true", help="use the other rooms and hosts")
    arguments = parser.parse_args()
    if not (folder := os.environ.get("FRTAUDIO_CORPUS")):
        print("Skipped: set FRTAUDIO_CORPUS to the folder of real recordings.")
        return
    warnings.simplefilter("ignore", FrtAudioWarning)  # a miss scores 0
    corpus = scenes.Corpus(Path(folder), not arguments.development)
    rows = {
        "example: fire alarm in a room, under music": scenes.examples(corpus, scenes.fire_alarm, "music"),
        "example: two-tone siren driving past": scenes.examples(corpus, scenes.two_tone_siren, ""),
        "example: smoke alarm in a room": scenes.examples(corpus, scenes.smoke_alarm, ""),
        "reference: real sweeps, under speech": scenes.recorded(corpus, "sweeps", "speech"),
        "reference: real phone pings": scenes.recorded(corpus, "pings", "", "iphone"),
        "reference: real PC pings, in their own noise": scenes.recorded(corpus, "pings", "", "pc"),
        "reference: one sweep in a room": scenes.played(corpus, scenes.sweep),
        "reference: pings in a room": scenes.played(corpus, scenes.pings),
        "reference: 8 s of noise in a room": scenes.played(corpus, scenes.noise_burst),
        "track: real wails, under speech": scenes.wails(corpus, "speech"),
        "track: real wails, under music": scenes.wails(corpus, "music"),
        "track: a dry wail, under speech": scenes.dry_wails(corpus),
        "track: a dry sweep, under music": scenes.dry_sweeps(corpus),
    }
    print("| | scenes | median, dB | worst, dB | CPU s a minute | blind median, dB | blind worst, dB |")
    print("|---" * 7 + "|")
    chosen = [title for number, title in enumerate(rows, 1) if number in (arguments.rows or [number])]
    for title, row in rows.items():
        if title in chosen:
            scores, blind, cost, minutes = [], [], 0.0, 0.0
            for scene in row:
                began = time.process_time()
                scores.append(score(scene))
                cost += time.process_time() - began
                minutes += len(scene.host) / scene.samplerate / 60
                if "real" in title and "pings" in title:
                    blind.append(score(replace(scene, options={})))
            cells = f"{len(scores)} | {np.median(scores):.2f} | {min(scores):.2f} | {cost / minutes:.1f}"
            others = f"{np.median(blind):.2f} | {min(blind):.2f}" if blind else "|"
            print(f"| {title} | {cells} | {others} |", flush=True)
    if any("PC pings" in title for title in chosen):
        share = noise_share(next(scenes.recorded(corpus, "pings", "", "pc")))
        print(f"\nMeasured between its pings, {100 * share:.1f} % of the PC's recording is its own noise.")
        print(f"Taking the pings and nothing else scores {-10 * np.log10(share):.2f} dB.")


if __name__ == "__main__":
    main()
