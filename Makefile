# Building and testing need only Go and make. `make help` lists every target,
# those of make/*.mk too: a "## comment" after a target is its help.

.DEFAULT_GOAL := build

GOLANGCI_LINT_VERSION := v2.15.0
TOOLS := $(CURDIR)/.tools

# The modules beside the main one: generators, and tests with heavy dependencies.
MODULES := $(patsubst %/go.mod,%,$(shell find . -name go.mod -not -path './.*' -not -path '*/testdata/*' | sort))
# Every build tag in use, so that linters see all the code.
TAGS := long,faults,bench

# The packages that start goroutines or share state between them.
CONCURRENT = $(sort $(dir $(shell grep -rlE --include='*.go' --exclude='*_test.go' '^\s*go [a-z]|\.Go\b|sync\.(RW)?Mutex' ./internal ./pkg)))

# Property tests try the same cases each time; RAPID_SEED=0 makes them try new ones.
export RAPID_SEED ?= 1

include $(wildcard make/*.mk)

.PHONY: build example test race vet lint generate tidy clean help

build: ## build coordinator and worker into bin/
	CGO_ENABLED=0 go build -o bin/ ./cmd/...

example: build ## estimate the small New Keynesian model on US data, into runs/
	bin/coordinator submit examples/small-nk/experiment.toml

test: ## run the tests
	go test ./...

race: ## run the tests of the concurrent packages under the race detector (needs a C compiler)
	go test -race -short $(CONCURRENT) ./test/cluster/

vet: ## run go vet on every module, and build for every platform's operating system
	set -e; for module in $(MODULES); do go vet -C $$module -tags $(TAGS) ./...; done
	set -e; for os in darwin windows; do CGO_ENABLED=0 GOOS=$$os go build ./...; done

# An installed golangci-lint serves if it is the pinned one.
GOLANGCI_LINT = $(if $(filter $(GOLANGCI_LINT_VERSION:v%=%),$(shell golangci-lint version --short 2>/dev/null)),golangci-lint,$(TOOLS)/$(GOLANGCI_LINT_VERSION)/golangci-lint)

lint: ## run golangci-lint on every module, installing it if need be
	command -v $(GOLANGCI_LINT) >/dev/null || GOBIN=$(TOOLS)/$(GOLANGCI_LINT_VERSION) go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)
	set -e; for module in $(MODULES); do (cd $$module && $(GOLANGCI_LINT) run --config $(CURDIR)/.golangci.yml ./...); done

generate: $(sort $(shell sed -n 's/^\(generate-[a-z-]*\):.*/\1/p' $(MAKEFILE_LIST))) ## write all generated code again

tidy: ## tidy go.mod and go.sum in every module
	set -e; for module in $(MODULES); do go mod tidy -C $$module; done

clean: ## remove binaries and tools; runs/ stays
	rm -rf bin dist $(TOOLS)

help: ## list the targets
	@sed -n 's/^\([a-zA-Z0-9_-]*\):.*## */\1	/p' $(MAKEFILE_LIST) | sort | awk -F'\t' '{ printf "%-22s %s\n", $$1, $$2 }'
