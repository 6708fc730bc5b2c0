package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/ergodic-mcmc/ergodic/internal/badinput"
	"github.com/ergodic-mcmc/ergodic/internal/datafile"
	"github.com/ergodic-mcmc/ergodic/pkg/random"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// cases is the rows of a table in which some columns all have a value.
type cases struct {
	Data
	table   *datafile.Table
	rows    []int // in the table
	notices []string
}

// readColumns returns whole columns of the data file, with NaN where a value is missing.
func (r Request) readColumns(names []string, unordered bool) (*cases, error) {
	table, err := r.ReadData(datafile.Options{Want: names, Unordered: unordered})
	if err != nil {
		return nil, err
	}
	c := &cases{Data: Data{Names: names}, table: table}
	for _, name := range names {
		column, err := table.Column(name)
		if err != nil {
			return nil, err
		}
		c.Columns = append(c.Columns, slices.Clone(column))
	}
	for row := range c.Columns[0] {
		c.rows = append(c.rows, row)
	}
	c.notices = table.Notices()
	return c, nil
}

// readCases leaves out, with a notice, the rows in which a value is missing.
func (r Request) readCases(names []string) (*cases, error) {
	c, err := r.readColumns(names, true)
	if err != nil {
		return nil, err
	}
	for j, column := range c.Columns {
		if !slices.ContainsFunc(column, func(x float64) bool { return !math.IsNaN(x) }) {
			return nil, badinput.At(c.table.Pos(-1), "%q is missing in every row; fill it in, or leave it out of the model", names[j])
		}
	}
	all, first := len(c.rows), c.firstMissing()
	c.rows = slices.DeleteFunc(c.rows, func(row int) bool { return c.missingIn(row) >= 0 })
	if len(c.rows) == 0 {
		return nil, badinput.At(c.table.Pos(-1), "no row has a value in each of the columns %q; fill them in, or use fewer", names)
	}
	if first >= 0 {
		c.notices = append(c.notices, fmt.Sprintf("%v: %q is missing; %d of the %d rows lack a value and are left out",
			c.table.Pos(first), names[c.missingIn(first)], all-len(c.rows), all))
	}
	for _, column := range c.Columns {
		for i, row := range c.rows {
			column[i] = column[row]
		}
	}
	for j := range c.Columns {
		c.Columns[j] = c.Columns[j][:len(c.rows)]
	}
	return c, nil
}

// missingIn returns the first column that has no value in a row, or −1.
func (c *cases) missingIn(row int) int {
	return slices.IndexFunc(c.Columns, func(column []float64) bool { return math.IsNaN(column[row]) })
}

// firstMissing returns the first row that lacks a value, or −1.
func (c *cases) firstMissing() int {
	return slices.IndexFunc(c.rows, func(row int) bool { return c.missingIn(row) >= 0 })
}

func (c *cases) pos(row int) badinput.Pos { return c.table.Pos(c.rows[row]) }

// response returns the name of the column that a kind explains.
func (r Request) response() (string, error) {
	m := r.Experiment.Model
	if m.Response == "" {
		return "", badinput.At(m.Pos(""), `a %s model needs the name of its column; add response = "y" under [model]`, m.Kind)
	}
	return m.Response, nil
}

// amend applies [[parameter]] to a kind that has these parameters and no others.
func (r Request) amend(declared []target.Parameter) ([]target.Parameter, error) {
	names := namesOf(declared)
	for i, name := range names {
		if slices.Contains(names[:i], name) {
			return nil, badinput.At(r.Experiment.Model.Pos(""), "two parameters would be called %q; rename the column, or list it once", name)
		}
	}
	if err := r.Restrict(names); err != nil {
		return nil, err
	}
	return r.Override(declared)
}

// defaultRows is the length of a simulated sample where nothing else gives one.
const defaultRows = 200

// simulator returns the Model for a Request that is Simulating.
func (r Request) simulator(declared []target.Parameter, draw func(theta []float64, rows int, s *random.Stream) (Data, error)) (*Model, error) {
	parameters, err := r.amend(declared)
	return &Model{Target: target.New(parameters, nil), Simulate: draw}, err
}

// oneSeries simulates a kind whose data are one column.
func oneSeries(name string, draw func(theta []float64, rows int, s *random.Stream) []float64) func([]float64, int, *random.Stream) (Data, error) {
	return func(theta []float64, rows int, s *random.Stream) (Data, error) {
		return Data{[]string{name}, [][]float64{draw(theta, cmp.Or(rows, defaultRows), s)}}, nil
	}
}

// or returns the value of an optional key.
func or[T any](given *T, otherwise T) T { return *cmp.Or(given, &otherwise) }
