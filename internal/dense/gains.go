package dense

import "math"

// Lanes is how many matrices a GainTest takes at once.
const Lanes = 4

// lanePair is one complex element of each lane's matrix.
type lanePair struct{ re, im [Lanes]float64 }

// GainTest bounds the largest singular values of several complex matrices side by side. That of a is under a limit
// exactly if limit²·I − a·aᴴ has a Cholesky factor. It is not safe for concurrent use.
type GainTest struct {
	n    int
	rows []lanePair // each row of the matrix, followed by that of the factor
}

// NewGainTest prepares for n × n matrices.
func NewGainTest(n int) *GainTest { return &GainTest{n, make([]lanePair, 2*n*n)} }

// Set sets an element of a lane's matrix.
func (g *GainTest) Set(lane, i, j int, re, im float64) {
	element := &g.rows[2*i*g.n+j]
	element.re[lane%Lanes], element.im[lane%Lanes] = re, im
}

// Mirror copies the upper triangle of every matrix to the lower one.
func (g *GainTest) Mirror() {
	for i := range g.n {
		for j := range i {
			g.rows[2*i*g.n+j] = g.rows[2*j*g.n+i]
		}
	}
}

// Below reports for each lane whether its gain is under its limit. It is not, if the matrix is not finite.
func (g *GainTest) Below(limits [Lanes]float64) (below [Lanes]bool) {
	var least [Lanes]float64
	for lane := range limits {
		limits[lane] *= limits[lane]
	}
	pivots(g.n, g.rows, &limits, &least)
	for lane, pivot := range least {
		below[lane] = pivot > 0
	}
	return below
}

// pivotsGo finds the least pivot of each factorisation. With the factor's rows behind the matrix's, one inner product gives an
// element of a·aᴴ and its update together. The factor's diagonal is kept as −1 over it.
func pivotsGo(n int, rows []lanePair, squares, least *[Lanes]float64) {
	for lane := range Lanes {
		least[lane] = squares[lane]
		for i := 0; i < n && least[lane] > 0; i++ {
			own := rows[2*i*n:][:2*n]
			for j := range i + 1 {
				re, im, other := 0.0, 0.0, rows[2*j*n:][:2*n]
				for k := range n + j {
					a, b := &own[k], &other[k]
					re, im = re+a.re[lane]*b.re[lane]+a.im[lane]*b.im[lane], im+a.im[lane]*b.re[lane]-a.re[lane]*b.im[lane]
				}
				if j < i {
					own[n+j].re[lane], own[n+j].im[lane] = re*other[n+j].re[lane], im*other[n+j].re[lane]
				} else {
					least[lane], own[n+i].re[lane] = min(least[lane], squares[lane]-re), -1/math.Sqrt(squares[lane]-re)
				}
			}
		}
	}
}
