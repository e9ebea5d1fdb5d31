// Package spread describes how the parameters of a device vary, and plans which values to simulate.
//
// Every draw starts from independent germs: a uniform one on [−1, 1] for a parameter that is uniform and correlated
// with no other, and a standard normal one for any other. Correlations are those of the normal germs: a Gaussian copula.
package spread

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/internal/textfile"
)

// maxParameters is the most that a spread has.
const maxParameters = 120

// Law names a distribution, and the numbers that it takes.
type Law string

// The laws.
const (
	Normal    Law = "normal"    // mean, standard deviation
	Uniform   Law = "uniform"   // low, high
	Truncated Law = "truncated" // mean and standard deviation of a normal law, then the low and the high end of what is kept
	LogNormal Law = "lognormal" // mean and standard deviation of the parameter itself
)

// Parameter is one quantity that varies.
type Parameter struct {
	Name    string    `json:"name"`
	Law     Law       `json:"law"`
	Numbers []float64 `json:"numbers"`
}

// Correlation ties two parameters.
type Correlation struct {
	Between [2]string `json:"between"`
	Value   float64   `json:"value"`
}

// Spread is the joint distribution of some parameters.
type Spread struct {
	Parameters   []Parameter   `json:"parameters"`
	Correlations []Correlation `json:"correlations,omitempty"`
}

func (p Parameter) validate() error {
	want := map[Law]int{Normal: 2, Uniform: 2, Truncated: 4, LogNormal: 2}[p.Law]
	switch v := p.Numbers; {
	case want == 0:
		return fmt.Errorf("the law %s is not normal, uniform, truncated or lognormal", textfile.Excerpt(string(p.Law)))
	case len(v) != want || slices.ContainsFunc(v, func(x float64) bool { return !(math.Abs(x) < 1e100) }):
		return fmt.Errorf("%s takes %d finite numbers", p.Law, want)
	case p.Law != Uniform && v[1] < 0, p.Law == Truncated && v[1] == 0:
		return errors.New("its standard deviation must be positive")
	case p.Law == Uniform && v[1] < v[0], p.Law == Truncated && v[3] <= v[2]:
		return errors.New("its low end must come before its high one")
	case p.Law == Truncated && (v[2] > v[0]+5*v[1] || v[3] < v[0]-5*v[1]):
		return errors.New("its ends leave out nearly all of the normal law")
	case p.Law == LogNormal && v[0] <= 0:
		return errors.New("the mean of a log-normal law must be positive")
	}
	return nil
}

// logMoments returns the mean and the deviation of a log-normal parameter's logarithm.
func (p Parameter) logMoments() (mean, deviation float64) {
	variance := math.Log1p(p.Numbers[1] * p.Numbers[1] / (p.Numbers[0] * p.Numbers[0]))
	return math.Log(p.Numbers[0]) - variance/2, math.Sqrt(variance)
}

// kept returns the share of the normal law that lies below a truncated one, and the share that lies in it.
func (p Parameter) kept() (below, inside float64) {
	law := distuv.Normal{Mu: p.Numbers[0], Sigma: p.Numbers[1]}
	return law.CDF(p.Numbers[2]), law.CDF(p.Numbers[3]) - law.CDF(p.Numbers[2])
}

// Quantile returns the value that a share of the population lies below, for a share strictly between 0 and 1.
func (p Parameter) Quantile(share float64) float64 {
	switch v := p.Numbers; p.Law {
	case Uniform:
		return v[0] + share*(v[1]-v[0])
	case LogNormal:
		mean, deviation := p.logMoments()
		return math.Exp(mean + deviation*gaussian(share))
	case Truncated:
		below, inside := p.kept()
		return min(max(v[0]+v[1]*gaussian(below+share*inside), v[2]), v[3])
	default:
		return v[0] + v[1]*gaussian(share)
	}
}

func gaussian(share float64) float64 {
	return distuv.UnitNormal.Quantile(min(max(share, 1e-16), 1-1e-16))
}

// Standard returns a value on the parameter's own scale: from −1 to 1 for a uniform law, and else in deviations from the mean.
func (p Parameter) Standard(value float64) float64 {
	switch v := p.Numbers; p.Law {
	case Uniform:
		return (2*value - v[0] - v[1]) / (v[1] - v[0])
	case LogNormal:
		mean, deviation := p.logMoments()
		return (math.Log(value) - mean) / deviation
	default:
		return (value - v[0]) / v[1]
	}
}

// Varies reports whether the law has any width.
func (p Parameter) Varies() bool { return p.Quantile(0.1) < p.Quantile(0.9) }

// Names lists the parameters.
func (s Spread) Names() (names []string) {
	for _, p := range s.Parameters {
		names = append(names, p.Name)
	}
	return names
}

// Validate reports a spread that nothing can be drawn from. The other methods need one that is valid.
func (s Spread) Validate() error {
	if len(s.Parameters) < 1 || len(s.Parameters) > maxParameters {
		return fmt.Errorf("a spread has from 1 to %d parameters", maxParameters)
	}
	names := s.Names()
	for i, p := range s.Parameters {
		if err := p.validate(); err != nil {
			return fmt.Errorf("%s: %w", textfile.Excerpt(p.Name), err)
		} else if p.Name == "" || slices.Index(names, p.Name) < i {
			return fmt.Errorf("the name %s is empty, or there twice", textfile.Excerpt(p.Name))
		}
	}
	for _, c := range s.Correlations {
		if !slices.Contains(names, c.Between[0]) || !slices.Contains(names, c.Between[1]) || c.Between[0] == c.Between[1] || !(math.Abs(c.Value) < 1) {
			return fmt.Errorf("the correlation of %s and %s must be of two different parameters of the spread, and between -1 and 1", textfile.Excerpt(c.Between[0]), textfile.Excerpt(c.Between[1]))
		}
	}
	if _, ok := s.mixing(); !ok {
		return errors.New("the correlations contradict each other: their matrix is not positive definite")
	}
	return nil
}

// mixing returns the Cholesky factor of the correlations, as an upper triangle.
func (s Spread) mixing() (dense.Matrix, bool) {
	names := s.Names()
	m := dense.New(len(names), len(names))
	for i := range names {
		m.Set(i, i, 1)
	}
	for _, c := range s.Correlations {
		i, j := slices.Index(names, c.Between[0]), slices.Index(names, c.Between[1])
		m.Set(i, j, c.Value)
		m.Set(j, i, c.Value)
	}
	return m, dense.Cholesky(m)
}

// Groups returns the indices of the parameters, with those together that correlations tie.
func (s Spread) Groups() (groups [][]int) {
	names := s.Names()
	for i := range names {
		groups = append(groups, []int{i})
	}
	of := func(name string) int {
		return slices.IndexFunc(groups, func(g []int) bool { return slices.Contains(g, slices.Index(names, name)) })
	}
	for _, c := range s.Correlations {
		if a, b := of(c.Between[0]), of(c.Between[1]); a != b && c.Value != 0 {
			groups[min(a, b)] = append(groups[min(a, b)], groups[max(a, b)]...)
			groups = slices.Delete(groups, max(a, b), max(a, b)+1)
		}
	}
	return groups
}

// HasUniformGerm reports whether parameter i has a uniform germ, not a normal one.
func (s Spread) HasUniformGerm(i int) bool {
	p := s.Parameters[i]
	return p.Law == Uniform && !slices.ContainsFunc(s.Correlations, func(c Correlation) bool { return slices.Contains(c.Between[:], p.Name) })
}

// Germs returns those that a point inside the unit cube stands for.
func (s Spread) Germs(point []float64) []float64 {
	germs := make([]float64, len(s.Parameters))
	for i := range germs {
		if germs[i] = gaussian(point[i]); s.HasUniformGerm(i) {
			germs[i] = 2*point[i] - 1
		}
	}
	return germs
}

// At returns the parameters' values for some germs.
func (s Spread) At(germs []float64) []float64 {
	values := slices.Clone(germs)
	if len(s.Correlations) > 0 {
		mixing, _ := s.mixing()
		for i := range values {
			values[i] = 0
			for k := range i + 1 {
				values[i] += mixing.At(k, i) * germs[k]
			}
		}
	}
	for i, p := range s.Parameters {
		if s.HasUniformGerm(i) {
			values[i] = p.Quantile((values[i] + 1) / 2)
		} else {
			values[i] = p.Quantile(distuv.UnitNormal.CDF(values[i]))
		}
	}
	return values
}

// Only returns the spread of the named parameters, in its own order.
func (s Spread) Only(names []string) Spread {
	return Spread{
		slices.DeleteFunc(slices.Clone(s.Parameters), func(p Parameter) bool { return !slices.Contains(names, p.Name) }),
		slices.DeleteFunc(slices.Clone(s.Correlations), func(c Correlation) bool {
			return !slices.Contains(names, c.Between[0]) || !slices.Contains(names, c.Between[1])
		}),
	}
}

// Overridden returns the spread with the laws that another gives any of its parameters, and that one's correlations among those.
func (s Spread) Overridden(by Spread) Spread {
	by = by.Only(s.Names())
	names, out := by.Names(), Spread{Parameters: slices.Clone(s.Parameters)}
	for i, p := range out.Parameters {
		if k := slices.Index(names, p.Name); k >= 0 {
			out.Parameters[i] = by.Parameters[k]
		}
	}
	out.Correlations = append(slices.DeleteFunc(slices.Clone(s.Correlations), func(c Correlation) bool {
		return slices.Contains(names, c.Between[0]) && slices.Contains(names, c.Between[1])
	}), by.Correlations...)
	return out
}
