package model_test

import (
	"encoding/csv"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/ergodic-mcmc/ergodic/internal/model"
	"github.com/ergodic-mcmc/ergodic/internal/study"
	"github.com/ergodic-mcmc/ergodic/internal/testfiles"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

func readRows(t *testing.T, path string) [][]string {
	t.Helper()
	f, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	rows, err := csv.NewReader(f).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows
}

func loadModel(t *testing.T, path string, o study.Overrides) *model.Model {
	t.Helper()
	s, err := study.Load(path, o, study.Registry{})
	if err != nil {
		t.Fatal(err)
	}
	return s.Model
}

func densityAt(t *testing.T, m *model.Model, point []float64) target.Density {
	t.Helper()
	out := make([]target.Density, 1)
	if err := m.Target.NewEvaluator().Evaluate(point, out); err != nil {
		t.Fatal(err)
	}
	return out[0]
}

func agrees(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*math.Abs(want)
}

// Each model in testdata/dynare shows one feature. The first of its stored points is Dynare's starting values.
func TestAgreesWithDynare(t *testing.T) {
	dir := filepath.Join(testfiles.Root(t), "testdata", "dynare")
	paths, _ := filepath.Glob(filepath.Join(dir, "*.mod"))
	if len(paths) == 0 {
		t.Fatal("no models")
	}
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".mod")
		t.Run(name, func(t *testing.T) {
			m := loadModel(t, path, study.Overrides{})
			rows := readRows(t, filepath.Join(dir, "expected", name+".csv"))
			if len(rows[0]) != len(m.Names())+3 {
				t.Fatalf("we estimate %v, Dynare %v", m.Names(), rows[0])
			}
			for i, row := range rows[1:] {
				cell := func(column string) float64 {
					x, err := strconv.ParseFloat(row[slices.Index(rows[0], column)], 64)
					if err != nil {
						t.Fatal(err)
					}
					return x
				}
				var point []float64
				for _, p := range m.Target.Parameters() {
					if point = append(point, cell(p.Name)); i == 0 && !agrees(p.Start, cell(p.Name), 1e-14) {
						t.Errorf("%s starts at %v, in Dynare at %v", p.Name, p.Start, cell(p.Name))
					}
				}
				d := densityAt(t, m, point)
				if d.Status != target.OK || !agrees(d.LogPrior, cell("log_prior"), 1e-7) || !agrees(d.LogLikelihood, cell("log_likelihood"), 1e-7) {
					_, why := m.Check(point)
					t.Errorf("point %d: got %+v (%v), Dynare has %v", i+1, d, why, row[len(point):])
				}
			}
		})
	}
}

func writeFile(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func readFile(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestSmallNKWithMissingData(t *testing.T) {
	rows := readRows(t, testfiles.Data(t, testfiles.SmallNKData))
	const ygr, infl, ffr = 1, 2, 3
	for row, columns := range map[int][]int{21: {ygr, infl, ffr}, 42: {infl}, 80: {ygr, infl}} {
		for _, column := range columns {
			rows[row][column] = ""
		}
	}
	var text strings.Builder
	for i, row := range rows {
		if i >= 1 && i <= 8 {
			row[ygr] = "NaN"
		}
		text.WriteString(strings.Join(row, ",") + "\n")
	}
	m := loadModel(t, testfiles.Model(t, "small_nk.mod"), study.Overrides{Data: writeFile(t, t.TempDir(), "gaps.csv", text.String())})
	if d := densityAt(t, m, m.Start()); !agrees(d.LogLikelihood, -291.5315410096, 1e-9) {
		t.Errorf("got %+v", d)
	}
}

func TestSmetsWoutersWithWideStart(t *testing.T) {
	data := testfiles.Data(t, testfiles.SmetsWoutersData)
	text := strings.Replace(readFile(t, testfiles.Model(t, "smets_wouters.mod")), "presample=4", "presample=4, lik_init=2", 1)
	m := loadModel(t, writeFile(t, t.TempDir(), "wide.mod", text), study.Overrides{Data: data})
	if d := densityAt(t, m, m.Start()); !agrees(d.LogLikelihood, -820.1506801482, 1e-9) {
		t.Errorf("got %+v", d)
	}
}
