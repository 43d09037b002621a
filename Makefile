PYTHON := .venv/bin/python
export QT_QPA_PLATFORM ?= offscreen

.PHONY: setup lint test demo

setup:
	@scripts/setup.sh

lint: setup
	scripts/lint.sh

test: lint
	$(PYTHON) -m pytest

demo: setup
	$(PYTHON) scripts/demo.py $(if $(INP),"$(INP)")
