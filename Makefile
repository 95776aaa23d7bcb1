PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# pip leaves this out of an editable install. Without it the first start takes half as long again.
COMPILE := $(BIN)/python -m compileall -q pixelbridge
NODE_TOOLS := node_modules/.package-lock.json

.PHONY: demo test lint docs system-test bench soak fuzz install uninstall

demo: $(VENV)/.has-product
	$(BIN)/pixelbridge demo $(ARGS)

test: $(VENV)/.has-test
	$(BIN)/pytest -q $(ARGS)

# Needs npm, for the page's linter. To mend what it can: node_modules/.bin/biome check --write
lint: $(VENV)/.has-lint $(NODE_TOOLS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	node_modules/.bin/biome ci --error-on-warnings --colors=off

docs: $(VENV)/.has-product
	$(BIN)/pixelbridge schema > configs/schema.json
	$(BIN)/python -c 'from pixelbridge.config.describe import reference; print(reference(), end="")' > docs/reference/keys.md

# Needs root and the Debian packages that .ci/run installs.
system-test: $(VENV)/.has-test $(VENV)/.has-system $(NODE_TOOLS)
	$(BIN)/pytest -q tests/system $(ARGS)

# Needs root and Debian's ola, mosquitto, mosquitto-clients, iproute2 and gcc.
# To pick scenarios: make bench ARGS="race flood"
bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ARGS)

# Needs root and Debian's mosquitto, mosquitto-clients, iproute2 and gcc.
# For other than half an hour: make soak ARGS="--minutes 5"
soak: $(VENV)/.has-product
	$(BIN)/python -m benchmarks.soak $(ARGS)

# A million inputs for each network parser, and 100,000 for each of the others.
# For other limits or fewer parsers: make fuzz ARGS="--seconds 600 fseq" or ARGS="--inputs 5000"
fuzz: $(VENV)/.has-fuzz
	$(BIN)/python -m fuzz $(ARGS)

# Runs a command from a throwaway environment, so that sudo leaves no files of root's in the clone.
# It first clears those that a kill or a power cut has left.
define throwaway
find /var/tmp -maxdepth 1 -type d -name 'pixelbridge.??????' -user "$$(id -u)" -mmin +120 -exec rm -rf {} +; \
set -e; scratch=$$(mktemp -d /var/tmp/pixelbridge.XXXXXX); trap 'rm -rf "$$scratch"' EXIT; trap 'exit 1' HUP INT TERM; \
$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pixelbridge needs Python 3.11 or newer.")'; \
$(PYTHON) -m venv "$$scratch" || { echo "Type: sudo apt install python3-venv"; exit 1; }; \
echo "Fetching the libraries"; \
"$$scratch/bin/pip" install --quiet --no-compile --prefer-binary --disable-pip-version-check .; \
"$$scratch/bin/pixelbridge"
endef

install:
	@$(throwaway) install $(ARGS)

uninstall:
	@installed=/opt/pixelbridge/current/bin/pixelbridge; \
	if $$installed --version >/dev/null 2>&1; then exec $$installed uninstall $(ARGS); fi; \
	$(throwaway) uninstall $(ARGS)

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "pixelbridge needs Python 3.11 or newer. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-product: pyproject.toml | $(BIN)/pip
	@echo "Fetching the libraries"
	@$(BIN)/pip install --quiet --editable .
	@$(COMPILE)
	@touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	@echo "Fetching the libraries"
	@$(BIN)/pip install --quiet --editable '.[$*]'
	@$(COMPILE)
	@touch $@ $(VENV)/.has-product

# Biome and axe-core, which check the page. The page itself has no build.
$(NODE_TOOLS): package.json package-lock.json
	@command -v npm >/dev/null || { echo "Checking the page needs npm. Type: sudo apt install npm"; exit 1; }
	npm ci
