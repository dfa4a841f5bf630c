PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench

demo: $(VENV)/has-plot
	@mkdir -p out
	$(BIN)/frtaudio remove-chirps data/demo.wav out/clean.wav --removed out/chirps.wav --plot out/clean.png --force
	$(BIN)/frtaudio remove-chirps data/siren.wav out/street.wav --plot out/street.png --force
	$(BIN)/frtaudio roundtrip data/demo.wav --output out/returned.wav --force
	@echo
	@echo "Listen to data/demo.wav, then to the results:"
	@echo "  out/clean.wav     the music without its chirps"
	@echo "  out/chirps.wav    what was taken out"
	@echo "  out/clean.png     spectrograms before and after"
	@echo "  out/returned.wav  the demo after a round trip through three LCTs"
	@echo "And to data/siren.wav, then:"
	@echo "  out/street.wav    the music in the street without the siren"
	@echo "  out/street.png    spectrograms before and after"

test: $(VENV)/has-dev
	$(BIN)/pytest

lint: $(VENV)/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/has-bench $(VENV)/has-plot
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.length

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

# has-NAME records that the project is installed with the extra NAME.
$(VENV)/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@
