# Each target first makes the environment in .venv, if it is missing or out of date.
PYTHON ?= python3
BIN := .venv/bin
ENV := .venv/.installed
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: book test lab lint refresh student pdf bench mutants clean

book: $(ENV)
	$(BIN)/jupyter-book build . --all -W -n --keep-going

test: $(ENV)
	$(BIN)/python -m pytest --nbval --nbval-current-env tests book

lab: $(ENV)
	$(BIN)/jupyter-lab --config=book/_tools/lab/config.py

lint: $(ENV)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

refresh: $(ENV)
	$(BIN)/python book/_tools/refresh.py

student: $(ENV)
	$(BIN)/python book/_tools/student_copies.py

# The PDF has its own build folder, because its explorers are single pictures.
pdf: $(ENV)
	@for tool in xelatex latexmk xindy; do command -v $$tool >/dev/null || { \
	  echo "make pdf needs TeX, and $$tool is missing. On Debian or Ubuntu:"; \
	  echo "  apt-get install --no-install-recommends texlive-xetex texlive-latex-extra \\"; \
	  echo "    texlive-fonts-recommended latexmk fonts-freefont-otf xindy"; \
	  echo "Elsewhere, install TeX Live or MacTeX."; exit 1; }; done
	$(BIN)/jupyter-book build . --all -W -n --keep-going --builder latex --path-output _build/print
	$(MAKE) -C _build/print/_build/latex LATEXMKOPTS="-interaction=nonstopmode -halt-on-error -quiet"
	cp _build/print/_build/latex/book.pdf _build/book.pdf
	@echo "The book is _build/book.pdf"

bench: $(ENV)
	$(BIN)/python tests/benchmarks/speed.py

mutants: $(ENV)
	$(BIN)/python tests/mutants.py

clean:
	rm -rf _build

$(ENV): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	touch $@
