PYTHON := .venv/bin/python
export QT_QPA_PLATFORM ?= offscreen

.PHONY: setup lint test demo

setup:
	@scripts/setup.sh

lint: setup
	scripts/lint.sh

test: lint
	$(PYTHON) -c 'from mainstem.core.solver.compilation import compile_kernels as c; c()'
	$(PYTHON) -m pytest -n 2 --dist loadfile

demo: setup
	$(PYTHON) scripts/demo.py $(if $(INP),"$(INP)")

.PHONY: zip test-qgis-3.40 test-install translations screenshots

zip: setup
	$(PYTHON) scripts/build_zip.py

test-qgis-3.40: setup
	scripts/test_qgis_3_40.sh

test-install: setup
	scripts/check_install.sh $(if $(INP),"$(INP)")

translations: setup
	$(PYTHON) scripts/extract_strings.py

screenshots: setup
	$(PYTHON) scripts/screenshots.py
