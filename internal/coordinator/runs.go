package coordinator

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/ergodic-mcmc/ergodic/internal/badinput"
	"github.com/ergodic-mcmc/ergodic/internal/rpc"
	"github.com/ergodic-mcmc/ergodic/internal/wire"
)

// watchInterval is how often a watcher hears of progress. It hears of a run's end at once.
const watchInterval = 200 * time.Millisecond

type runsService struct {
	wire.UnimplementedRunsServer
	*Coordinator
}

// Watch sends a run's status until the run is over.
func (c runsService) Watch(request *wire.RunRequest, stream wire.Runs_WatchServer) error {
	ticker := time.NewTicker(watchInterval)
	defer ticker.Stop()
	for {
		status, changed, err := c.statusOf(request.GetRun())
		if err != nil {
			return err
		}
		if err := stream.Send(status); err != nil || status.GetState().Over() {
			return err
		}
		select {
		case <-stream.Context().Done():
			return stream.Context().Err()
		case <-changed:
		case <-ticker.C:
		}
	}
}

// List sends every run's status, oldest first.
func (c runsService) List(_ *wire.ListRequest, stream wire.Runs_ListServer) error {
	for _, status := range c.statuses() {
		if err := stream.Send(status); err != nil {
			return err
		}
	}
	return nil
}

func (c *Coordinator) statuses() []*wire.RunStatus {
	c.mu.Lock()
	defer c.mu.Unlock()
	all := make([]*wire.RunStatus, 0, len(c.runs))
	for _, r := range c.runs {
		all = append(all, c.status(r))
	}
	slices.SortFunc(all, func(a, b *wire.RunStatus) int {
		return cmp.Or(cmp.Compare(a.GetSubmittedUnixNanos(), b.GetSubmittedUnixNanos()), cmp.Compare(a.GetRun(), b.GetRun()))
	})
	return all
}

// Cancel stops a run, and returns once its directory is closed.
func (c runsService) Cancel(ctx context.Context, request *wire.RunRequest) (*wire.RunStatus, error) {
	c.mu.Lock()
	r, err := c.find(request.GetRun())
	c.mu.Unlock()
	if err != nil {
		return nil, err
	}
	if r.cancel != nil {
		r.cancel(errCancelled)
		select {
		case <-r.over:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	status, _, err := c.statusOf(r.ID)
	return status, err
}

// Download sends all the files of a run that is over.
func (c runsService) Download(request *wire.RunRequest, stream wire.Runs_DownloadServer) error {
	if c.options.Catalog == nil {
		return errNoCatalog
	}
	r, err := c.startReading(stream.Context(), request.GetRun())
	if err != nil {
		return err
	}
	defer func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		r.readers--
	}()
	files, buffer := os.DirFS(c.options.Catalog.path(r.ID)), make([]byte, rpc.PieceBytes)
	return fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.Type().IsRegular() {
			return err
		}
		return sendFile(files, name, buffer, stream)
	})
}

// startReading keeps a run that is over from being resumed while its files are read.
func (c *Coordinator) startReading(ctx context.Context, id string) (*run, error) {
	if err := take(ctx, c.admitting); err != nil {
		return nil, err
	}
	defer func() { <-c.admitting }()
	c.mu.Lock()
	defer c.mu.Unlock()
	r, err := c.find(id)
	if err != nil {
		return nil, err
	}
	if !r.state.Over() {
		return nil, badinput.Errorf("run %s is under way; wait for it, or cancel it to download what it has", id)
	}
	r.readers++
	return r, nil
}

func sendFile(files fs.FS, name string, buffer []byte, stream wire.Runs_DownloadServer) error {
	file, err := files.Open(name)
	if err != nil {
		return err
	}
	defer file.Close()
	for {
		n, err := io.ReadFull(file, buffer)
		ended := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
		if err != nil && !ended {
			return err
		}
		if err := stream.Send(&wire.Piece{Name: name, Data: buffer[:n]}); err != nil || ended {
			return err
		}
	}
}
