"""Chirp removal on the corpus's real sonar and siren, alone and under speech of equal energy.

FRTAUDIO_CORPUS=... python -m benchmarks.chirp_recordings
"""

import os
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from frtaudio.chirps.chirp import Chirp
from frtaudio.engine.series import run_array
from frtaudio.stages.remove_chirps import RemoveChirps

BANDS = {"phone_sonar_recorded.wav": (10_000, 20_000), "siren.wav": (300, np.inf)}  # below lies rumble


def measure(recording: Path, speech: Path | None, low: float, high: float) -> tuple[list[Chirp], float]:
    """The chirps listed, and the recording's energy over that of output less speech, in dB, in a band."""
    chirps, samplerate = soundfile.read(recording, always_2d=True)
    host = np.zeros_like(chirps)
    if speech:
        words, own_rate = soundfile.read(speech, always_2d=True)
        host += np.resize(signal.resample_poly(words[:, 0], samplerate, own_rate), len(host))[:, None]
        host *= np.linalg.norm(chirps) / np.linalg.norm(host)
    output, (stage,) = run_array([RemoveChirps()], chirps + host, samplerate)
    hertz = np.fft.rfftfreq(len(chirps), 1 / samplerate)
    band = (low <= hertz) & (hertz <= high)
    before, after = (np.linalg.norm(np.fft.rfft(each, axis=0)[band]) for each in (chirps, output - host))
    return stage.chirps, float(20 * np.log10(before / after))


def main() -> None:
    if not (folder := os.environ.get("FRTAUDIO_CORPUS")):
        print("Skipped: set FRTAUDIO_CORPUS to the folder of real recordings.")
        return
    print("| recording | mixed with | chirps | rates, Hz/s | score, dB |\n|---|---|---|---|---|")
    for name, band in BANDS.items():
        for speech in None, *sorted(Path(folder, "clean").glob("speech*.wav")):
            chirps, score = measure(Path(folder, "chirps", name), speech, *band)
            rates = [chirp.rate_hz_per_s for chirp in chirps] or [np.nan]
            cells = (
                name,
                speech.name if speech else "nothing",
                len(chirps),
                f"{min(rates):,.0f} to {max(rates):,.0f}",
            )
            print("|", " | ".join(map(str, cells)), f"| {score:.1f} |")


if __name__ == "__main__":
    main()
