.PHONY: check-fma check-generated

check-fma: ## list each multiply-add that the arm64 compiler would fuse unasked
	sh .ci/fma

check-generated: ## fail if generated code or a go.mod is stale
	set -e; for module in $(MODULES); do go mod tidy -C $$module -diff; done
	@before=$$(git status --porcelain; git diff); $(MAKE) generate || exit; \
	if [ "$$before" != "$$(git status --porcelain; git diff)" ]; then \
		git status --short; echo "generated code was stale; commit what 'make generate' wrote" >&2; exit 1; \
	fi
