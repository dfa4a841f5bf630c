import subprocess
import sys

CALLER = """
import sys, numpy, frtaudio.kernels
frtaudio.kernels.__path__.append(".")
from frtaudio.kernels.callee import value
from frtaudio.kernels.jit import kernel

@kernel
def twice():
    return int(numpy.full(2, value()).sum())

print(twice(), sum(twice.stats.cache_hits.values()))
print(any(name in sys.modules for name in ("rocket_fft", "scipy.linalg", "numba.np.arrayobj")))
"""


def test_a_cached_kernel_loads_without_the_compiler_and_notices_an_edited_callee(
    tmp_path, monkeypatch, pytestconfig
):
    def run(value):
        callee = f"from frtaudio.kernels.jit import kernel\n@kernel\ndef value():\n    return {value}\n"
        (tmp_path / "callee.py").write_text(callee)
        return subprocess.check_output([sys.executable, "-B", "caller.py"], cwd=tmp_path, text=True).split()

    monkeypatch.setenv("PYTHONPATH", str(pytestconfig.rootpath))
    (tmp_path / "caller.py").write_text(CALLER)
    assert run(1)[:2] == ["2", "0"]
    assert run(1) == ["2", "1", "False"]
    assert run(50)[:2] == ["100", "0"]
