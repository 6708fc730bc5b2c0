package study

import "github.com/ergodic-mcmc/ergodic/internal/model"

// Registry is what a user's own program adds to ergodic. The zero value adds nothing.
type Registry struct {
	Models []model.Kind
}
