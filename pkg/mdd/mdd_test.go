package mdd

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/ergodic-mcmc/ergodic/pkg/random"
	"github.com/ergodic-mcmc/ergodic/pkg/target"
)

// regression is y = a + b x + ε, ε ~ N(0, v), with the conjugate prior a, b ~ N(0, v)
// and v ~ inverse gamma(3, 2). It is held as sufficient statistics, with Σx = n,
// Σx² = 2n, Σy = n, Σxy = 1.5n and Σy² = 2n.
type regression struct{ n float64 }

const priorShape, priorScale = 3.0, 2.0

func (r regression) logKernel(theta []float64) float64 {
	a, b, v := theta[0], theta[1], theta[2]
	if v <= 0 {
		return math.Inf(-1)
	}
	squares := r.n * (2 + a*a + 2*b*b + 2*a*b - 2*a - 3*b)
	slopes := distuv.Normal{Sigma: math.Sqrt(v)}
	return -r.n/2*math.Log(2*math.Pi*v) - squares/(2*v) + slopes.LogProb(a) + slopes.LogProb(b) +
		distuv.InverseGamma{Alpha: priorShape, Beta: priorScale}.LogProb(v)
}

func (r regression) Evaluate(points []float64, out []target.Density) error {
	for i := range out {
		out[i] = target.Density{LogLikelihood: r.logKernel(points[3*i:])}
	}
	return nil
}

// posterior is normal and inverse gamma: (a, b) has the precision [p q; q s]/v.
type posterior struct{ p, q, s, a, b, shape, scale float64 }

func (r regression) posterior() posterior {
	o := posterior{p: r.n + 1, q: r.n, s: 2*r.n + 1, shape: priorShape + r.n/2}
	o.a, o.b = r.n*(o.s-1.5*o.q)/o.det(), r.n*(1.5*o.p-o.q)/o.det()
	o.scale = priorScale + r.n*(2-o.a-1.5*o.b)/2
	return o
}

func (o posterior) det() float64 { return o.p*o.s - o.q*o.q }

func (r regression) logMDD() float64 {
	o := r.posterior()
	before, _ := math.Lgamma(priorShape)
	after, _ := math.Lgamma(o.shape)
	return -r.n/2*math.Log(2*math.Pi) - math.Log(o.det())/2 + priorShape*math.Log(priorScale) - o.shape*math.Log(o.scale) + after - before
}

func (r regression) mode() (Mode, [][]float64) {
	o := r.posterior()
	v := o.scale / (o.shape + 2)
	point := []float64{o.a, o.b, v}
	return Mode{point, r.logKernel(point)}, [][]float64{{-o.p / v, -o.q / v, 0}, {-o.q / v, -o.s / v, 0}, {0, 0, -(o.shape + 2) / (v * v)}}
}

// chain draws exactly, and repeats draws as a Metropolis chain does.
func (r regression) chain(n int, s *random.Stream) Chain {
	o := r.posterior()
	c := Chain{Columns: make([][]float64, 3)}
	var theta []float64
	for t := range n {
		if t == 0 || s.Float64() < 0.5 {
			v := o.scale / s.Gamma(o.shape)
			db := math.Sqrt(v*o.p/o.det()) * s.Normal()
			theta = []float64{o.a - o.q/o.p*db + math.Sqrt(v/o.p)*s.Normal(), o.b + db, v}
		}
		for i, v := range theta {
			c.Columns[i] = append(c.Columns[i], v)
		}
		c.LogKernel = append(c.LogKernel, r.logKernel(theta))
	}
	return c
}

// students is a product of t densities with 4 degrees of freedom.
type students struct{ centre, scale []float64 }

func (r regression) proposal() students {
	o := r.posterior()
	v := o.scale / o.shape
	return students{[]float64{o.a, o.b, v}, []float64{math.Sqrt(v * o.s / o.det()), math.Sqrt(v * o.p / o.det()), v / math.Sqrt(o.shape)}}
}

func (g students) Rand(point []float64, s *random.Stream) {
	for i := range point {
		point[i] = g.centre[i] + g.scale[i]*s.Normal()/math.Sqrt(s.Gamma(2)/2)
	}
}

func (g students) LogDensity(point []float64) (sum float64) {
	for i, x := range point {
		sum += distuv.StudentsT{Mu: g.centre[i], Sigma: g.scale[i], Nu: 4}.LogProb(x)
	}
	return sum
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func TestEveryEstimatorRecoversAConjugateMDD(t *testing.T) {
	const chains, draws = 24, 8000
	names := []string{"geweke 0.5", "geweke 0.9", "swz 0.5", "swz 0.9", "chib-jeliazkov", "importance", "bridge"}
	for _, model := range []regression{{30}, {78_400}} {
		mode, _ := model.mode()
		g := model.proposal()
		walk := [][]float64{{g.scale[0] * g.scale[0], 0, 0}, {0, g.scale[1] * g.scale[1], 0}, {0, 0, g.scale[2] * g.scale[2]}}
		values, variances := make([][]float64, len(names)), make([]float64, len(names))
		for i := range chains {
			s := random.New(1).Split(uint64(i))
			c := model.chain(draws, &s)
			sample := must(NewSample(g, 3, model, draws, &s))
			estimates := slices.Concat(must(Geweke(c, 0.5, 0.9)), must(SWZ(c, mode, model, draws, &s, 0.5, 0.9)),
				[]Estimate{must(ChibJeliazkov(c, mode, walk, model, draws, &s)), must(Importance(sample)), must(Bridge(c, sample))})
			for j, e := range estimates {
				values[j] = append(values[j], e.LogMDD)
				variances[j] += e.SE * e.SE / chains
			}
		}
		for j, name := range names {
			mean, sd := stat.MeanStdDev(values[j], nil)
			t.Logf("%-14s %.4f (%.4f), exactly %.4f", name, mean, sd, model.logMDD())
			if !(math.Abs(mean-model.logMDD()) < sd && sd < 0.05) {
				t.Errorf("%s: %.4f with sd %.4f, want %.4f", name, mean, sd, model.logMDD())
			}
			// The sd of 24 values is within 45% of the truth, at three standard errors.
			if se := math.Sqrt(variances[j]); !(math.Abs(sd/se-1) < 0.45) {
				t.Errorf("%s: claims a standard error of %.4f, but the sd across chains is %.4f", name, se, sd)
			}
		}
	}
}

func TestLaplaceErrsByOneOverN(t *testing.T) {
	for _, model := range []regression{{300}, {78_400}} {
		// Stirling's series gives the error 37/(6n), to first order.
		gap := model.logMDD() - must(Laplace(model.mode())).LogMDD
		if math.Abs(gap*model.n-37.0/6) > 0.3 {
			t.Errorf("n = %g: Laplace is %g too low, want about %g", model.n, gap, 37/(6*model.n))
		}
	}
}

func TestWeightedMeans(t *testing.T) {
	model, s := regression{30}, random.New(2)
	o, g := model.posterior(), model.proposal()
	sample := must(NewSample(g, 3, model, 50_000, &s))
	for i, want := range []float64{o.a, o.b, o.scale / (o.shape - 1)} {
		if got := sample.Means()[i]; !(math.Abs(got-want) < 4*g.scale[i]/math.Sqrt(sample.ESS())) {
			t.Errorf("mean %d is %g, want %g", i, got, want)
		}
	}
}

// edgy has no density at the rare draws of its far tail.
type edgy struct{ students }

func (g edgy) LogDensity(point []float64) float64 {
	if point[0] > g.centre[0]+8*g.scale[0] {
		return math.Inf(-1)
	}
	return g.students.LogDensity(point)
}

func TestADrawWithoutDensityHasNoWeight(t *testing.T) {
	model, s := regression{30}, random.New(5)
	e := must(Importance(must(NewSample(edgy{model.proposal()}, 3, model, 20_000, &s))))
	if !(math.Abs(e.LogMDD-model.logMDD()) < 4*e.SE) {
		t.Errorf("got %+v, want %g", e, model.logMDD())
	}
}

func TestParetoK(t *testing.T) {
	const n = 200_000
	for _, k := range []float64{0.2, 0.5, 0.9} {
		s := random.New(3)
		sample := Sample{logWeights: make([]float64, n)}
		for i := range sample.logWeights {
			sample.logWeights[i] = k * s.Exponential()
		}
		sample.means.top = slices.Max(sample.logWeights)
		if got := sample.ParetoK(); !(math.Abs(got-k) < 3*(1+k)/math.Sqrt(3*math.Sqrt(n))) {
			t.Errorf("k = %g, want %g", got, k)
		}
	}
}

type broken struct{}

func (broken) Evaluate([]float64, []target.Density) error { return errors.New("out of paper") }

func TestSaysWhyThereIsNoEstimate(t *testing.T) {
	model, s := regression{3000}, random.New(4)
	mode, hessian := model.mode()
	c := model.chain(2000, &s)
	stuck := Chain{[][]float64{make([]float64, 100)}, make([]float64, 100)}
	flat := Chain{[][]float64{c.Columns[0], make([]float64, 2000)}, c.LogKernel}
	far := must(NewSample(students{[]float64{50, 50, 5}, []float64{0.01, 0.01, 0.01}}, 3, model, 2000, &s))
	hessian[2][2] = 1
	for want, err := range map[string]error{
		"too few distinct draws": errorOf(Geweke(stuck, 0.5)),
		"singular":               errorOf(Geweke(flat, 0.5)),
		"τ must be":              errorOf(Geweke(c, 0)),
		"out of paper":           errorOf(SWZ(c, mode, broken{}, 100, &s, 0.5)),
		"not a positive":         errorOf(ChibJeliazkov(c, mode, hessian, model, 100, &s)),
		"not negative definite":  errorOf(Laplace(mode, hessian)),
		"zero at every draw":     errorOf(NewSample(students{[]float64{0, 0, -1e6}, []float64{1, 1, 1}}, 3, model, 100, &s)),
		"dimension must be":      errorOf(NewSample(students{}, -1, model, 100, &s)),
		"a handful":              errorOf(Importance(far)),
		"barely overlap":         errorOf(Bridge(c, far)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func errorOf[T any](_ T, err error) error { return err }
