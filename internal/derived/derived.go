// Package derived computes the quantities of an experiment's [derived] table from draws.
package derived

import (
	"slices"

	"github.com/ergodic-mcmc/ergodic/internal/badinput"
	"github.com/ergodic-mcmc/ergodic/internal/experiment"
	"github.com/ergodic-mcmc/ergodic/internal/expr"
	"github.com/ergodic-mcmc/ergodic/internal/formula"
)

// Quantity is a function of the parameters. It is safe for concurrent use.
type Quantity struct {
	Name string
	// Needs lists the parameters that it depends on, in ascending order. There is at least one.
	Needs []int

	tape *expr.Tape
}

// Compile reads the formulas, each of which may use the parameters and the lines
// above it. A line that depends on no parameter names a constant, and gives no Quantity.
func Compile(table []experiment.Derived, parameters []string) ([]Quantity, error) {
	values := map[string]*expr.Node{}
	for i, name := range parameters {
		values[name] = formula.Parameter(i)
	}
	names := formula.Names{
		Find:  func(name string) *expr.Node { return values[name] },
		Known: slices.Clone(parameters),
		Are:   "an estimated parameter or a derived quantity above this one",
	}
	var quantities []Quantity
	for _, d := range table {
		f, err := formula.Parse(d.Formula, d.ValuePos(d.Name), names)
		if err != nil {
			return nil, err
		}
		q := Quantity{Name: d.Name, tape: expr.NewTape(f.Value)}
		for _, s := range expr.Symbols(f.Value) {
			q.Needs = append(q.Needs, s.Index)
		}
		slices.Sort(q.Needs)
		values[d.Name], names.Known = f.Value, append(names.Known, d.Name)
		if len(q.Needs) > 0 {
			quantities = append(quantities, q)
		} else if fault := f.Explain(nil, nil); fault != nil {
			return nil, badinput.At(fault.Pos, "%q depends on no parameter, and %s", d.Name, fault.Text)
		}
	}
	return quantities, nil
}

// Eval sets dst to the quantity at each draw, which may be NaN or infinite.
// columns[i] holds the draws of parameter i; only those that it Needs are read.
func (q Quantity) Eval(columns [][]float64, dst []float64) {
	var buffer []float64
	for draw := range dst {
		buffer = q.tape.Eval(func(s expr.Symbol) float64 { return columns[s.Index][draw] }, buffer)
		dst[draw] = buffer[0]
	}
}
