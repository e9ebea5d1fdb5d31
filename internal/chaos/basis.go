// Package chaos expands functions of independent random variables in orthogonal polynomials: polynomial chaos.
//
// The notation is that of Manfredi et al., "Comparison of stochastic methods for the variability assessment of
// technology parameters" (Radio Science, 2012).
package chaos

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/sgen/sgen/internal/dense"
	"github.com/sgen/sgen/spread"
)

// Family is the polynomials that are orthogonal for one kind of variable.
type Family string

// The families.
const (
	Legendre Family = "legendre" // uniform on [−1, 1]; Pₙ(1) = 1
	Hermite  Family = "hermite"  // standard normal; the leading coefficient is 1
)

// Families returns those of a spread's germs.
func Families(s spread.Spread) []Family {
	families := slices.Repeat([]Family{Hermite}, len(s.Parameters))
	for i := range families {
		if s.HasUniformGerm(i) {
			families[i] = Legendre
		}
	}
	return families
}

func (f Family) at(degree int, x float64) float64 {
	value, before := 1.0, 0.0
	for k := range degree {
		if n := float64(k); f == Legendre {
			value, before = ((2*n+1)*x*value-n*before)/(n+1), value
		} else {
			value, before = x*value-n*before, value
		}
	}
	return value
}

func (f Family) norm(degree int) float64 {
	if f == Legendre {
		return 1 / float64(2*degree+1)
	}
	return math.Gamma(float64(degree + 1))
}

// rule returns Gauss's nodes and weights for the family's variable. The weights add up to 1.
func (f Family) rule(points int) (nodes, weights []float64) {
	nodes, weights = make([]float64, points), make([]float64, points)
	stretch, total := 1.0, 2.0
	if f == Legendre {
		quad.Legendre{}.FixedLocations(nodes, weights, -1, 1)
	} else {
		quad.Hermite{}.FixedLocations(nodes, weights, math.Inf(-1), math.Inf(1))
		stretch, total = math.Sqrt2, math.SqrtPi
	}
	for i := range nodes {
		nodes[i], weights[i] = stretch*nodes[i], weights[i]/total
	}
	return nodes, weights
}

// Term is a product of polynomials. It lists its variables in rising order, each as often as its degree.
type Term []int

// powers yields each variable of the term with its degree.
func (t Term) powers(yield func(variable, degree int) bool) {
	for i, degree := 0, 1; i < len(t); i, degree = i+1, degree+1 {
		if i+1 == len(t) || t[i+1] != t[i] {
			if !yield(t[i], degree) {
				return
			}
			degree = 0
		}
	}
}

func (t Term) degree(variable int) int {
	for v, degree := range t.powers {
		if v == variable {
			return degree
		}
	}
	return 0
}

// Basis is some terms of some variables.
type Basis struct {
	Families []Family `json:"families"`
	Terms    []Term   `json:"terms"`
}

// Size returns how many terms reach up to an order: (variables + order)! / (variables!·order!).
func Size(variables, order int) float64 {
	size := 1.0
	for k := 1; k <= order; k++ {
		size = size * float64(variables+k) / float64(k)
	}
	return size
}

// NewBasis returns all terms up to an order, by rising order as in the paper's Table 1.
func NewBasis(families []Family, order int) Basis {
	b := Basis{Families: families, Terms: []Term{{}}}
	for i := 0; i < len(b.Terms) && len(b.Terms[i]) < order; i++ {
		for variable := slices.Max(append(Term{0}, b.Terms[i]...)); variable < len(families); variable++ {
			b.Terms = append(b.Terms, append(slices.Clip(b.Terms[i]), variable))
		}
	}
	return b
}

// Norm returns ⟨φₖ, φₖ⟩.
func (b Basis) Norm(k int) float64 {
	norm := 1.0
	for variable, degree := range b.Terms[k].powers {
		norm *= b.Families[variable].norm(degree)
	}
	return norm
}

// At returns each φₖ at a point.
func (b Basis) At(x []float64) []float64 {
	values := make([]float64, len(b.Terms))
	for k, term := range b.Terms {
		values[k] = 1
		for variable, degree := range term.powers {
			values[k] *= b.Families[variable].at(degree, x[variable])
		}
	}
	return values
}

// Orthonormal is At with each term scaled to a norm of 1.
func (b Basis) Orthonormal(x []float64) []float64 {
	values := b.At(x)
	for k := range values {
		values[k] /= math.Sqrt(b.Norm(k))
	}
	return values
}

// Projection returns ⟨φₖ·φₗ, φⱼ⟩/⟨φⱼ, φⱼ⟩: the share of matrix k in row j and column l of an augmented system, as in the paper's equation 12.
func (b Basis) Projection(j, l, k int) float64 {
	product := 1 / b.Norm(j)
	for variable, family := range b.Families {
		x, y, z := b.Terms[j].degree(variable), b.Terms[l].degree(variable), b.Terms[k].degree(variable)
		if (x+y+z)%2 == 1 || 2*max(x, y, z) > x+y+z {
			return 0
		}
		sum := 0.0
		nodes, weights := family.rule((x+y+z)/2 + 1)
		for i, node := range nodes {
			sum += weights[i] * family.at(x, node) * family.at(y, node) * family.at(z, node)
		}
		product *= sum
	}
	return product
}

// Quadrature returns the nodes and the weights of Gauss's rule with so many points along each variable.
func (b Basis) Quadrature(points int) (nodes [][]float64, weights []float64) {
	nodes, weights = [][]float64{{}}, []float64{1}
	for _, family := range b.Families {
		along, shares := family.rule(points)
		var more [][]float64
		var moreWeights []float64
		for i, node := range nodes {
			for k, x := range along {
				more, moreWeights = append(more, append(slices.Clip(node), x)), append(moreWeights, weights[i]*shares[k])
			}
		}
		nodes, weights = more, moreWeights
	}
	return nodes, weights
}

// table returns the orthonormal terms at some points, a row for each term.
func (b Basis) table(x [][]float64) dense.Matrix {
	table := dense.New(len(x), len(b.Terms))
	for point, at := range x {
		copy(table.Row(point), b.Orthonormal(at))
	}
	return table.T().Clone()
}
