// Package layers holds the imports to the table in docs/architecture.md.
package layers

import (
	"go/build"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/ergodic-mcmc/ergodic/internal/testfiles"
)

const module = "github.com/ergodic-mcmc/ergodic/"

// depths returns how far down the table each package stands, by its directory. Those for tests stand above it all.
func depths(t *testing.T, root string) map[string]int {
	t.Helper()
	page, err := os.ReadFile(filepath.Join(root, "docs", "architecture.md"))
	if err != nil {
		t.Fatal(err)
	}
	_, table, _ := strings.Cut(string(page), "| layer | packages |")
	table, _, _ = strings.Cut(table, "\n## ")
	found := map[string]int{}
	for depth, line := range strings.Split(table, "\n") {
		if !strings.HasPrefix(line, "|") {
			depth = -1
		}
		for _, name := range regexp.MustCompile("`([a-z/]+)`").FindAllStringSubmatch(line, -1) {
			dir := name[1]
			if !strings.HasPrefix(dir, "pkg/") {
				dir = "internal/" + dir
			}
			found[dir] = depth
		}
	}
	return found
}

func TestImportsPointDown(t *testing.T) {
	root := testfiles.Root(t)
	depth := depths(t, root)
	for _, top := range []string{"internal", "pkg"} {
		entries, err := os.ReadDir(filepath.Join(root, top))
		if err != nil {
			t.Fatal(err)
		}
		for _, entry := range entries {
			if _, listed := depth[top+"/"+entry.Name()]; entry.IsDir() && !listed {
				t.Errorf("%s/%s is in no layer", top, entry.Name())
			}
		}
	}
	for dir := range depth {
		p, err := build.ImportDir(filepath.Join(root, dir), 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range p.Imports {
			if other, listed := depth[strings.TrimPrefix(path, module)]; listed && other < depth[dir] {
				t.Errorf("%s imports %s, from a layer above it", dir, path)
			}
		}
	}
}
