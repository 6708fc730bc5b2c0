package client

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/ergodic-mcmc/ergodic/internal/badinput"
	"github.com/ergodic-mcmc/ergodic/internal/rpc"
	"github.com/ergodic-mcmc/ergodic/internal/rundir"
	"github.com/ergodic-mcmc/ergodic/internal/wire"
)

// staging is where files gather inside the destination, which may be a mount point that cannot be renamed.
const staging = ".download"

// Download copies the directory of a run that is over. Nothing appears in dir until all of it has come.
func (c *Client) Download(ctx context.Context, id, dir string) error {
	if err := rundir.CheckFree(dir); err != nil {
		return err
	}
	stage := filepath.Join(dir, staging)
	defer func() { _ = os.RemoveAll(stage) }() // or else the next download does
	err := c.persist(ctx, func(ctx context.Context) error {
		stream, err := c.runs.Download(ctx, &wire.RunRequest{Run: id})
		if err != nil {
			return err
		}
		if err := os.RemoveAll(stage); err != nil {
			return err
		}
		w := &pieceWriter{dir: stage}
		err = rpc.Each(stream.Recv, w.write)
		return cmp.Or(err, w.close())
	})
	if err != nil {
		return err
	}
	return moveIn(stage, dir)
}

// moveIn moves a run's files without overwriting any, and last the one that makes them a run.
func moveIn(stage, dir string) error {
	const manifest, lock = "run.json", "run.lock"
	entries, err := os.ReadDir(stage)
	if err != nil {
		return err
	}
	var names []string
	for _, entry := range entries {
		if name := entry.Name(); name != manifest && name != lock {
			names = append(names, name)
		}
	}
	for _, name := range names {
		if _, err := os.Lstat(filepath.Join(dir, name)); err == nil {
			return badinput.Errorf("the run would overwrite %s; give --out a new directory", filepath.Join(dir, name))
		}
	}
	for _, name := range slices.Concat(names, []string{manifest}) {
		if err := os.Rename(filepath.Join(stage, name), filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

type pieceWriter struct {
	dir  string
	name string
	file *os.File
}

func (w *pieceWriter) write(p *wire.Piece) error {
	if w.file == nil || p.GetName() != w.name {
		if err := w.open(p.GetName()); err != nil {
			return err
		}
	}
	_, err := w.file.Write(p.GetData())
	return err
}

func (w *pieceWriter) open(name string) error {
	if err := w.close(); err != nil {
		return err
	}
	local, err := filepath.Localize(name)
	if err != nil {
		return fmt.Errorf("the server sent a file called %q, which is no name inside a run directory", name)
	}
	path := filepath.Join(w.dir, local)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	w.name = name
	w.file, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	return err
}

func (w *pieceWriter) close() error {
	if w.file == nil {
		return nil
	}
	file := w.file
	w.file = nil
	return cmp.Or(file.Sync(), file.Close())
}
