.PHONY: analysis-values bench-store

analysis-values: ## compute testdata/analysis again; needs Dynare 5.3 on Octave, and ../shared/data
	for values in testdata/analysis/*.csv; do \
		name=$$(basename $$values .csv); \
		model=testdata/models/$$name.mod; [ -f $$model ] || model=testdata/dynare/$$name.mod; \
		testdata/analysis/oracle/run $$model $$values || exit; \
	done

bench-store: ## CPU seconds to append, read and seal 50 x 100,000 x 14 draws
	go test ./internal/rundir -run '^$$' -bench Store -benchtime 3x
