// Package sobol gives scrambled Sobol points. Each is uniform in the unit cube, and together they cover it far more
// evenly than random points, so a few hundred samples show a distribution as well as thousands of random ones.
package sobol

import (
	"math/bits"
	"math/rand/v2"
	"sync"
)

// MaxDimensions is the most that a point has.
const MaxDimensions = 160

const precision = 32

// starts are the first direction numbers of dimensions 2 to 16, from the table of Joe and Kuo (2008).
// Later dimensions hold minor variables, and take odd numbers from a fixed random stream.
var starts = [][]uint32{
	{1}, {1, 3}, {1, 3, 1}, {1, 1, 1}, {1, 1, 3, 3}, {1, 3, 5, 13}, {1, 1, 5, 5, 17}, {1, 1, 5, 5, 5}, {1, 1, 7, 11, 19},
	{1, 1, 5, 1, 1}, {1, 1, 1, 3, 11}, {1, 3, 5, 5, 31}, {1, 3, 3, 9, 7, 49}, {1, 1, 1, 15, 21, 21}, {1, 3, 1, 13, 27, 49},
}

var directions = sync.OnceValue(func() (table [MaxDimensions][precision]uint32) {
	for i := range precision {
		table[0][i] = 1 << (precision - 1 - i)
	}
	stream, polynomial := rand.NewPCG(1, 2), uint32(1)
	for dimension := 1; dimension < MaxDimensions; dimension++ {
		for polynomial += 2; !primitive(polynomial); {
			polynomial += 2
		}
		degree, v := bits.Len32(polynomial)-1, &table[dimension]
		for i := range degree {
			start := uint32(stream.Uint64())%(2<<i) | 1
			if dimension <= len(starts) {
				start = starts[dimension-1][i]
			}
			v[i] = start << (precision - 1 - i)
		}
		for i := degree; i < precision; i++ {
			v[i] = v[i-degree] >> degree
			for k := 1; k <= degree; k++ {
				v[i] ^= v[i-k] * (polynomial >> (degree - k) & 1)
			}
		}
	}
	return table
})

// primitive reports whether x generates every nonzero remainder of the polynomial, over GF(2).
func primitive(polynomial uint32) bool {
	top, steps := uint32(1)<<(bits.Len32(polynomial)-1), uint32(0)
	for remainder := uint32(1); steps == 0 || remainder != 1; steps++ {
		if remainder <<= 1; remainder&top != 0 {
			remainder ^= polynomial
		}
	}
	return steps == top-1
}

// Point returns point number index, from 0, of the sequence that the seed picks. No coordinate is 0 or 1.
func Point(seed uint64, index, dimensions int) []float64 {
	table, point := directions(), make([]float64, dimensions)
	for dimension := range point {
		var x uint32
		for rest := uint32(index); rest != 0; rest &= rest - 1 {
			x ^= table[dimension][bits.TrailingZeros32(rest)]
		}
		point[dimension] = (float64(scramble(x, mix(mix(seed)+uint64(dimension)))) + 0.5) / (1 << precision)
	}
	return point
}

// scramble is Owen's: each bit is flipped or not by a hash of the bits above it.
func scramble(x uint32, key uint64) uint32 {
	flips := uint32(0)
	for bit := range precision {
		above := (uint64(x) | 1<<precision) >> (bit + 1)
		flips |= uint32(mix(key^mix(above))&1) << bit
	}
	return x ^ flips
}

// mix is the output function of SplitMix64.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Shuffle returns another index for each stream, and the same for stream 0. Points of one index under different seeds are
// strongly dependent, and those of shuffled indices are not. Any first 2ᵏ indices still give evenly spread points.
func Shuffle(stream uint64, index int) int {
	const mask = 1<<30 - 1
	if stream == 0 {
		return index
	}
	return int(scramble(uint32(index), mix(stream)) & mask)
}
