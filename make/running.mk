.PHONY: generate-proto

generate-proto: ## regenerate internal/wire from proto/
	cd tools/protogen && go run . ../.. ergodic/v1/runs.proto ergodic/v1/work.proto
