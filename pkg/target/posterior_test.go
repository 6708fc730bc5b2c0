package target_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/ergodic-mcmc/ergodic/pkg/prior"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// ratio has the likelihood y/(5 − x) at the point (x, y).
type ratio struct{}

func (ratio) LogLikelihood(points []float64, out []target.Density) error {
	for i := range out {
		out[i].LogLikelihood = math.Log(points[2*i+1] / (5 - points[2*i]))
	}
	return nil
}

func (l ratio) Gradient(points []float64, out []target.Density, gradients []float64) error {
	for i := range out {
		gradients[2*i], gradients[2*i+1] = 1/(5-points[2*i]), 1/points[2*i+1]
	}
	return l.LogLikelihood(points, out)
}

func newEvaluator(t *testing.T) target.GradientEvaluator {
	t.Helper()
	exponential, err := prior.Parse("exponential(rate=1)")
	if err != nil {
		t.Fatal(err)
	}
	parameters := []target.Parameter{{Name: "x", Prior: exponential}, {Name: "y"}}
	return target.New(parameters, func() target.Likelihood { return ratio{} }).NewEvaluator().(target.GradientEvaluator)
}

func TestRejectionsAndGradientsKeepTheirPlaces(t *testing.T) {
	points, none := []float64{-1, 1, 3, 2, 1, 0, 1, -1}, math.Inf(-1)
	want := []target.Density{
		{LogPrior: none, LogLikelihood: none, Status: target.OutOfBounds},
		{LogPrior: -3},
		{LogPrior: -1, LogLikelihood: none, Status: target.OutOfBounds},
		{LogPrior: -1, LogLikelihood: none, Status: target.NotANumber},
	}
	e, out, gradients := newEvaluator(t), make([]target.Density, 4), make([]float64, 8)
	if err := e.Evaluate(points, out); err != nil || !slices.Equal(out, want) {
		t.Errorf("Evaluate gave %v, %v; want %v", out, err, want)
	}
	clear(out)
	if err := e.Gradient(points, out, gradients); err != nil || !slices.Equal(out, want) || gradients[2] != -0.5 || gradients[3] != 0.5 {
		t.Errorf("Gradient gave %v, %v, %v", out, gradients, err)
	}
	if allocations := testing.AllocsPerRun(10, func() { _ = e.Evaluate(points, out) }); allocations > 0 {
		t.Errorf("Evaluate allocates %v times", allocations)
	}
}

func TestAnInfiniteLikelihoodIsAnErrorAtItsPoint(t *testing.T) {
	err := newEvaluator(t).Evaluate([]float64{-1, 1, 5, 1}, make([]target.Density, 2))
	if at, ok := errors.AsType[*target.PointError](err); !ok || at.Index != 1 || !slices.Equal(at.Point, []float64{5, 1}) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkThirteenPriors(b *testing.B) {
	var parameters []target.Parameter
	for i := range 13 {
		p, _ := prior.Parse([]string{"gamma(mean=2, sd=0.5)", "uniform(lower=0, upper=1)", "inv_gamma1(s=0.5, nu=4)"}[i%3])
		parameters = append(parameters, target.Parameter{Prior: p})
	}
	e, out := target.New(parameters, nil).NewEvaluator(), make([]target.Density, 32)
	points := slices.Repeat([]float64{0.4}, 13*len(out))
	for i := 0; i < b.N; i += len(out) {
		_ = e.Evaluate(points, out)
	}
}
