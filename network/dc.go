package network

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/sgen/sgen/internal/cmat"
	"github.com/sgen/sgen/internal/dense"
)

// WithDC returns the network continued down to 0 Hz, and how far off the new points may be, as an S-parameter.
//
// A network that has the point is returned as it is, with no doubt. So is one whose band starts above
// an eighth of its top frequency, as a band-pass filter's does: nothing can be said of its DC point.
//
// Each through path's loss is extrapolated. Where the lines are electrically short at the first frequency, so is the real
// part of every other entry. Where they are long, those entries turn too fast, and the lines are taken as plain
// resistive wires, which is what copper is at DC. A line behind a blocking capacitor is open.
func (n *Network) WithDC() (extended *Network, doubt float64) {
	if n.Freq[0] == 0 || n.Freq[0] > n.Top()/8 || len(n.Freq) < 4 {
		return n, 0
	}
	const maxAdded = 32
	added := min(max(int(math.Round(n.Freq[0]/(n.Freq[1]-n.Freq[0]))), 1), maxAdded)
	freq := make([]float64, added)
	for i := range freq {
		freq[i] = n.Freq[0] * float64(i) / float64(added)
	}
	lines := n.Topology().Lines
	leads := make([]float64, len(lines))
	for i, line := range lines {
		if leads[i] = n.capacitiveLead(line); leads[i] > 0 { // the response in the gap is no straight line, and the fit's pole knows it better
			added, freq = 1, freq[:1]
		}
	}
	extended = New(n.Ports, n.Z0, append(freq, n.Freq...))
	copy(extended.S[added*n.Ports*n.Ports:], n.S)
	dc := extended.Matrix(0)
	turn := 2 * math.Pi * n.Freq[0] * Topology{Lines: lines}.Delay() // radians at the first frequency
	short := turn < 0.15 && !slices.ContainsFunc(n.Matrix(0), func(z complex128) bool { return math.Abs(imag(z)) > 0.15 })
	if short || 2*len(lines) < n.Ports {
		for i := range dc {
			dc[i] = complex(n.towardDC(2, func(point int) float64 { return real(n.Matrix(point)[i]) }), 0)
		}
	}
	for i, line := range lines {
		if leads[i] == 0 {
			doubt = max(doubt, n.throughAtDC(dc, line, short))
			continue
		}
		for _, port := range []int{line.Near - 1, line.Far - 1} { // both ends are open
			for other := range n.Ports {
				dc[port*n.Ports+other], dc[other*n.Ports+port] = 0, 0
			}
			dc[port*(n.Ports+1)] = 1
		}
		doubt = max(doubt, min(leads[i], 0.5)/5)
	}
	cmat.NewWork(n.Ports).Clip(dc, 1)
	extended.bridge(added)
	return extended, doubt
}

// bridge fills the points between DC and point first. Each entry moves in a straight line once its own delay is taken out.
func (n *Network) bridge(first int) {
	work := cmat.NewWork(n.Ports)
	for i, atDC := range n.Matrix(0) {
		var turn complex128
		for point := first; point < first+3; point++ {
			turn += n.Matrix(point + 1)[i] * cmplx.Conj(n.Matrix(point)[i])
		}
		lag := -min(cmplx.Phase(turn), 0) * 3 * n.Freq[first] / (n.Freq[first+3] - n.Freq[first])
		for point := 1; point < first; point++ {
			t := n.Freq[point] / n.Freq[first]
			n.Matrix(point)[i] = atDC*cmplx.Rect(1-t, -t*lag) + n.Matrix(first)[i]*cmplx.Rect(t, (1-t)*lag)
		}
	}
	for point := 1; point < first; point++ {
		work.Clip(n.Matrix(point), 1)
	}
}

// capacitiveLead returns the phase lead at the first frequency, in radians, of a line behind a blocking capacitor, and 0 for any other.
// That lead grows as 1/f toward DC, whereas a conductor's phase only lags, as f and √f.
func (n *Network) capacitiveLead(line Line) float64 {
	const least, significance = 0.003, 20
	points, _ := slices.BinarySearch(n.Freq, 6.001*n.Freq[0])
	points = max(points, 8)
	if points > len(n.Freq) {
		return 0
	}
	columns, slopes := dense.New(3, points), make([]float64, points)
	for i, f := range n.Freq[:points] {
		ratio := f / n.Freq[0]
		columns.Slice(0, 3, i, i+1).Copy(dense.Wrap(3, 1, []float64{1 / ratio, ratio, math.Sqrt(ratio)}))
		through := n.At(i, line.Far, line.Near) * cmplx.Rect(1, 2*math.Pi*f*line.Delay)
		slopes[i] = min(max(imag(through)/real(through), -100), 100) // the tangent of the phase is exactly corner/f
	}
	x, lead := dense.LeastSquares(columns, slopes, 1e-12), slopes[0]
	dense.MulAdd(dense.Wrap(1, points, slopes), -1, dense.Wrap(1, 3, x), columns)
	scatter := math.Sqrt(dense.Wrap(1, points, slopes).SumSquares() / float64(points-3))
	// The lead must be there to see, not just in the fit, and a series capacitor reflects as much as it leads, and more toward DC.
	reflects := func(port int) bool {
		first := cmplx.Abs(n.At(0, port, port))
		return first > 0.5*math.Sin(math.Atan(x[0])) && first > cmplx.Abs(n.At(1, port, port))
	}
	if x[0] > max(least, significance*scatter) && lead > x[0]/2 && (reflects(line.Near) || reflects(line.Far)) {
		return math.Atan(x[0])
	}
	return 0
}

// BlocksDC reports whether some line passes far less at 0 Hz than at the next frequency.
func (n *Network) BlocksDC(lines []Line) bool {
	return n.Freq[0] == 0 && len(n.Freq) > 1 && slices.ContainsFunc(lines, func(l Line) bool {
		return cmplx.Abs(n.At(0, l.Far, l.Near)) < cmplx.Abs(n.At(1, l.Far, l.Near))/4
	})
}

// throughAtDC sets a line's entries of the DC matrix, and returns their doubt. It leaves alone a line that does not
// look like a conductor, such as one behind a blocking capacitor: without its delay, its phase is not 0 or 180 degrees.
func (n *Network) throughAtDC(dc []complex128, line Line, short bool) (doubt float64) {
	at := func(point int) complex128 {
		return (n.At(point, line.Far, line.Near) + n.At(point, line.Near, line.Far)) / 2
	}
	if cmplx.Abs(at(0)-n.At(0, line.Far, line.Near)) > 0.1*cmplx.Abs(at(0)) { // not reciprocal, so no wire
		if short {
			return 0
		}
		return 1
	}
	first, later := at(0)*cmplx.Rect(1, 2*math.Pi*n.Freq[0]*line.Delay), cmplx.Abs(at(n.lowPoints()-1))
	if math.Abs(imag(first)) > 0.7*math.Abs(real(first)) || cmplx.Abs(first) < 0.8*later && later > 0.3 && !short {
		return max(cmplx.Abs(first), later)
	}
	// The power that leaves by any port is extrapolated, because mismatch puts no ripple on it.
	a, b := line.Near-1, line.Far-1
	power := func(m []complex128) (sum float64) {
		for port := range n.Ports {
			sum += (cmat.Abs2(m[port*n.Ports+a]) + cmat.Abs2(m[port*n.Ports+b])) / 2
		}
		return sum
	}
	kept := func(point int) float64 { return power(n.Matrix(point)) }
	// Dielectric loss grows as f and skin loss as √f, until the skin depth fills the conductor; the truth lies between.
	linear, root := min(n.towardDC(1, kept), 1), min(n.towardDC(0.5, kept), 1)
	total, through := (linear+root)/2, 0.0
	dc[a*n.Ports+b], dc[b*n.Ports+a] = 0, 0
	if !short && total > 0.6 { // a wire that passes t reflects 1 − t
		through = (1 + math.Sqrt(2*total-1)) / 2
		dc[a*n.Ports+a], dc[b*n.Ports+b] = complex(1-through, 0), complex(1-through, 0)
	} else {
		through = math.Sqrt(max(total-power(dc), 0))
	}
	dc[a*n.Ports+b] = complex(math.Copysign(through, real(first)), 0)
	dc[b*n.Ports+a] = dc[a*n.Ports+b]
	return math.Abs(linear-root)/4 + math.Abs(linear-kept(0))/8 + math.Abs(through-cmplx.Abs(first))/20
}

// lowPoints counts the points that an extrapolation to DC rests on: those up to three times the first frequency.
func (n *Network) lowPoints() int {
	points, _ := slices.BinarySearch(n.Freq, 3.001*n.Freq[0])
	return max(points, 3)
}

// towardDC fits a + b·f^power to the lowest points and returns a.
func (n *Network) towardDC(power float64, value func(point int) float64) float64 {
	points := n.lowPoints()
	columns, values := dense.New(2, points), make([]float64, points)
	for i := range points {
		weight := n.Freq[0] / n.Freq[i]
		columns.Set(0, i, weight)
		columns.Set(1, i, weight*math.Pow(n.Freq[i]/n.Freq[0], power))
		values[i] = weight * value(i)
	}
	return dense.LeastSquares(columns, values, 1e-12)[0]
}
