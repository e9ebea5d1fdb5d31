package section

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sgen/sgen/internal/fault"
)

// maxStrips is the most that a cross-section has.
const maxStrips = 32

// Strips is a row of rectangular conductors over a plane.
// With no Cover they are microstrips, which lie on a substrate in air. With one they are striplines, in one dielectric between two planes.
type Strips struct {
	Widths    []float64
	Gaps      []float64 // between neighbours
	Thickness float64
	Height    float64 // from the plane up to the strips' undersides
	Cover     float64 // from their upper sides up to the second plane
}

func (s Strips) validate() error {
	if len(s.Widths) < 1 || len(s.Widths) > maxStrips || len(s.Gaps) != len(s.Widths)-1 {
		return fault.Input(fmt.Sprintf("there must be from 1 to %d strips, and one gap fewer", maxStrips))
	} else if !allPositive(s.Widths, s.Gaps, []float64{s.Thickness, s.Height}) || s.Cover != 0 && !allPositive([]float64{s.Cover}) {
		return fault.Input("every width, gap, thickness and height must be above 0")
	}
	return nil
}

func (s Strips) resistance() (r []float64, size float64) {
	n := len(s.Widths)
	r = make([]float64, n*n)
	for i, width := range s.Widths {
		r[i*(n+1)] = 1 / (width * s.Thickness)
	}
	return r, min(s.Thickness, slices.Min(s.Widths))
}

// panel is a straight piece of a strip's surface with an even charge. Points are x + jy, with y from the lower plane.
type panel struct {
	from, to complex128
	strip    int
}

// panels are short at the corners, where the charge crowds.
func (s Strips) panels(recess float64) (all []panel) {
	left := 0.0
	for strip, width := range s.Widths {
		low, size := complex(left+recess, s.Height+2*recess), complex(width-2*recess, s.Thickness-2*recess)
		corners := []complex128{low, low + complex(real(size), 0), low + size, low + complex(0, imag(size)), low}
		for side, count := range []int{16, 6, 16, 6} {
			at := func(k int) complex128 {
				return corners[side] + (corners[side+1]-corners[side])*complex(math.Pow(math.Sin(math.Pi/2*float64(k)/float64(count)), 2), 0)
			}
			for k := range count {
				all = append(all, panel{at(k), at(k + 1), strip})
			}
		}
		if strip < len(s.Gaps) {
			left += width + s.Gaps[strip]
		}
	}
	return all
}

// meanLog returns the mean of ln|z − w| over the points w of a panel.
func (p panel) meanLog(z complex128) float64 {
	along, middle := p.to-p.from, z-(p.from+p.to)/2
	if ratio := along / middle; math.Abs(real(ratio))+math.Abs(imag(ratio)) < 0.1 {
		return math.Log(real(middle)*real(middle)+imag(middle)*imag(middle))/2 - real(ratio*ratio)/24
	}
	u := (z - p.from) / along
	primitive := func(x float64) float64 { // of ln √(x² + y²)
		return x*math.Log(math.Hypot(x, imag(u))) - x + math.Abs(imag(u))*math.Atan2(x, math.Abs(imag(u)))
	}
	return math.Log(cmplx.Abs(along)) + primitive(real(u)) - primitive(real(u)-1)
}

// mirrored returns the mean logarithm for a panel's image in the level y.
func (p panel) mirrored(z complex128, y float64) float64 {
	return p.meanLog(complex(real(z), 2*y-imag(z)))
}

// onSubstrate returns 2πε₀ times the potential of a unit charge above a grounded substrate, as a series of images.
func (p panel) onSubstrate(z complex128, height, permittivity float64) float64 {
	reflection := (permittivity - 1) / (permittivity + 1)
	sum, weight := reflection*p.mirrored(z, height)-p.meanLog(z), 1-reflection*reflection
	for n := 0.0; ; n, weight = n+1, -weight*reflection {
		if image := p.mirrored(z, -n*height); math.Abs(weight) > 1e-3 {
			sum += weight * image
		} else { // the rest of the series, which alternates, as one image
			return sum + weight/(1+reflection)*image
		}
	}
}

// betweenPlanes is the same in vacuum between two planes. The charge and its two nearest images are integrated, and the smooth rest is not.
func (p panel) betweenPlanes(z complex128, spacing float64) float64 {
	w, scale := (p.from+p.to)/2, complex(math.Pi/(2*spacing), 0)
	if math.Abs(real(z-w)) > 12*spacing+cmplx.Abs(p.to-p.from) {
		return 0
	}
	direct, below := z-w, z-cmplx.Conj(w)
	ratio := cmplx.Sinh(scale*below) / (below * (below - complex(0, 2*spacing)) * scale)
	if direct != 0 {
		ratio *= scale * direct / cmplx.Sinh(scale*direct)
	}
	return math.Log(cmplx.Abs(ratio)) - p.meanLog(z) + p.mirrored(z, 0) + p.mirrored(z, spacing)
}

// capacitance finds the panels' charges by the method of moments. The planes recede as the strips do.
func (s Strips) capacitance(permittivity, recess float64) (*mat.Dense, error) {
	panels, n := s.panels(recess), len(s.Widths)
	potentials, volts := mat.NewDense(len(panels), len(panels), nil), mat.NewDense(len(panels), n, nil)
	for i, at := range panels {
		volts.Set(i, at.strip, 1)
		for j, source := range panels {
			if z := (at.from + at.to) / 2; s.Cover == 0 {
				potentials.Set(i, j, source.onSubstrate(z, s.Height, permittivity))
			} else {
				potentials.Set(i, j, source.betweenPlanes(z, s.Height+s.Thickness+s.Cover+2*recess)/permittivity)
			}
		}
	}
	var charges, c mat.Dense
	if charges.Solve(potentials, volts) != nil {
		return nil, errSingular
	}
	c.Mul(volts.T(), &charges)
	c.Scale(2*math.Pi*epsilon0, &c)
	return &c, nil
}
