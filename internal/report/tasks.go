package report

import (
	"context"
	"errors"
	"fmt"

	"golang.org/x/sync/errgroup"
)

// ErrInternal marks a fault of the report's own code.
var ErrInternal = errors.New("internal error")

// each runs n tasks on some threads. A panic becomes an error, since no figure is worth a run.
func each(ctx context.Context, n, threads int, task func(i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(max(1, threads))
	for i := range n {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			return Guard(func() error { return task(i) })
		})
	}
	return group.Wait()
}

// Guard returns the panic of a step of the report as ErrInternal.
func Guard(step func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", ErrInternal, cause)
		}
	}()
	return step()
}
