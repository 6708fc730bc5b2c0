package dsge

import (
	"log/slog"
	"math"
	"slices"
	"sync"

	"github.com/ergodic-mcmc/ergodic/internal/badinput"
	"github.com/ergodic-mcmc/ergodic/internal/expr"
	"github.com/ergodic-mcmc/ergodic/internal/lanes"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// The limits on a model's size, auxiliary variables for long leads and lags included.
const (
	maxVariables = 2000
	// The fast programs grow with the cube of the number of variables that are lagged or led.
	maxFastStates = 300
)

// Model is a compiled model. It is safe for concurrent use.
type Model struct {
	spec         *Spec
	parameters   int
	linear       linearisation
	static       *staticModel
	coefficients *coefficients
	filtered     []int       // the variables that the filter follows: the lagged ones, then the observed
	guesses      [][]float64 // of the steady state, the best first

	reference     *reference // nil if the starting values are rejected
	steadyIsInput bool       // the programs are given the steady state after the parameters
	// programs returns the fast programs, which are compiled on first use. Each
	// takes the points whose filter the one before it doubted.
	programs func() []func() *lanes.Program
}

// New compiles a model. The fast path takes its pivots from the starting values.
// If the model rejects those, every point takes the careful path.
func New(spec *Spec, start []float64) (*Model, error) {
	if _, err := lanes.Selected(); err != nil {
		return nil, err
	}
	where := badinput.Pos{File: spec.File}
	if len(spec.Equations) != len(spec.Variables) || len(spec.Variables) == 0 {
		return nil, badinput.At(where, "the model has %d equations for %d variables; it needs one for each", len(spec.Equations), len(spec.Variables))
	}
	m := &Model{spec: spec, parameters: len(start), linear: linearise(spec)}
	if m.linear.size > maxVariables {
		return nil, badinput.At(where, "the model has %d variables, with one for each period of a long lead or lag; the limit is %d", m.linear.size, maxVariables)
	}
	m.static, m.coefficients = newStaticModel(spec), newCoefficients(spec, &m.linear)
	m.filtered = slices.Clone(m.linear.lagged)
	for _, o := range spec.Observables {
		m.filtered = append(m.filtered, o.Variable)
	}
	m.guesses = [][]float64{expr.NewTape(m.static.guess...).Eval(bind(start, nil), nil)}

	if s, status := m.solve(start); status == target.OK {
		if m.static.closed == nil {
			m.guesses = slices.Insert(m.guesses, 0, s.steady)
		}
		if filter, status := m.filter(s); status == target.OK {
			m.reference = &reference{slices.Clone(start), s, filter}
			_, determined := m.steadyOrder()
			m.steadyIsInput = m.static.closed == nil && !determined
		}
	}
	m.programs = sync.OnceValue(m.choosePrograms)
	return m, nil
}

// choosePrograms returns a program for each filter that applies, all with the first way of solving that works at the reference point.
func (m *Model) choosePrograms() []func() *lanes.Program {
	if m.reference == nil || max(len(m.linear.lagged), len(m.linear.led)) > maxFastStates {
		return nil
	}
	for _, shifted := range []bool{false, true} {
		var programs []func() *lanes.Program
		for filter := range periodByPeriod + 1 {
			programs = append(programs, m.lazily(design{shifted, filter}))
		}
		for len(programs) > 1 && programs[0]() == nil {
			programs = programs[1:]
		}
		if first := programs[0](); first != nil {
			out := make([]float64, fastOutputs)
			if first.NewMachine().Run(m.referenceInputs(), out); out[0] != doubtfulSolution {
				return programs
			}
		}
	}
	return nil
}

func (m *Model) referenceInputs() []float64 {
	if m.steadyIsInput {
		return slices.Concat(m.reference.theta, m.reference.steady)
	}
	return m.reference.theta
}

// lazily returns a function that compiles a design once, and checks the back end on it.
func (m *Model) lazily(d design) func() *lanes.Program {
	return sync.OnceValue(func() *lanes.Program {
		program := m.compile(d)
		if program != nil {
			if warning := program.SelfCheck(m.referenceInputs(), 1); warning != "" {
				slog.Warn(warning)
			}
		}
		return program
	})
}

// NewLikelihood returns an evaluator for one goroutine.
func (m *Model) NewLikelihood() target.Likelihood { return &likelihood{model: m} }

type likelihood struct {
	model           *Model
	machines        []*lanes.Machine
	inputs, outputs []float64
	pending         []int // the points that the next program takes
	carefulPoints   int   // so far
}

// LogLikelihood gives each point to the first path that does not doubt it, which depends on that point alone.
func (l *likelihood) LogLikelihood(points []float64, out []target.Density) error {
	l.pending = l.pending[:0]
	for i := range out {
		l.pending = append(l.pending, i)
	}
	for tier, program := range l.model.programs() {
		if len(l.pending) == 0 {
			break
		}
		if tier == len(l.machines) {
			l.machines = append(l.machines, program().NewMachine())
		}
		l.run(l.machines[tier], points, out)
	}
	for _, i := range l.pending {
		l.careful(points, out, i)
	}
	return nil
}

func (l *likelihood) point(points []float64, i int) []float64 {
	return points[i*l.model.parameters:][:l.model.parameters]
}

func (l *likelihood) careful(points []float64, out []target.Density, i int) {
	l.carefulPoints++
	out[i].LogLikelihood, out[i].Status = l.model.careful(l.point(points, i))
}

// run evaluates the pending points in lanes, and leaves pending those whose filter was doubted.
func (l *likelihood) run(machine *lanes.Machine, points []float64, out []target.Density) {
	l.inputs = l.inputs[:0]
	for _, i := range l.pending {
		l.inputs = append(l.inputs, l.point(points, i)...)
		if l.model.steadyIsInput {
			steady, _, ok := l.model.findSteadyState(l.point(points, i))
			if !ok {
				steady = slices.Repeat([]float64{math.NaN()}, len(steady))
			}
			l.inputs = append(l.inputs, steady...)
		}
	}
	l.outputs = slices.Grow(l.outputs[:0], fastOutputs*len(l.pending))[:fastOutputs*len(l.pending)]
	machine.Run(l.inputs, l.outputs)
	left := l.pending[:0]
	for k, i := range l.pending {
		switch verdict := l.outputs[fastOutputs*k]; verdict {
		case doubtfulSolution:
			l.careful(points, out, i)
		case doubtfulFilter:
			left = append(left, i)
		default:
			out[i].LogLikelihood, out[i].Status = l.outputs[fastOutputs*k+1], target.Status(verdict)
		}
	}
	l.pending = left
}
