package spread

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// MaxRuns is the most that a plan has.
const MaxRuns = 100_000

// Plan returns the values for so many runs, as a Latin hypercube: each parameter takes the middle of each of its equally likely slices once.
// Swaps then push the runs apart, by the criterion of Morris and Mitchell. Correlated parameters follow the ranks of the copula.
func (s Spread) Plan(runs int, seed uint64) [][]float64 {
	rng, points := rand.New(rand.NewPCG(seed, uint64(runs))), make([][]float64, runs)
	slice := func(rank int) float64 { return (float64(rank) + 0.5) / float64(runs) }
	for range s.Parameters {
		for run, rank := range rng.Perm(runs) {
			points[run] = append(points[run], slice(rank))
		}
	}
	if runs > 2 {
		pushApart(points, rng)
	}
	values := make([][]float64, runs)
	for run, point := range points {
		values[run] = s.At(s.Germs(point))
	}
	column, order := make([]float64, runs), make([]int, runs)
	for i, p := range s.Parameters {
		for run := range column {
			column[run] = values[run][i]
		}
		floats.ArgsortStable(column, order)
		for rank, run := range order {
			values[run][i] = p.Quantile(slice(rank))
		}
	}
	return values
}

// pushApart swaps one coordinate of two points wherever that lowers the sum of the inverse distances, to the eighth power.
func pushApart(points [][]float64, rng *rand.Rand) {
	const effort = 2e8 // multiplications
	crowding := func(a, b int) (sum float64) {
		for k, other := range points {
			if k != a && k != b {
				toA, toB := 0.0, 0.0
				for i, x := range other {
					toA, toB = toA+(x-points[a][i])*(x-points[a][i]), toB+(x-points[b][i])*(x-points[b][i])
				}
				sum += 1/(toA*toA*toA*toA) + 1/(toB*toB*toB*toB)
			}
		}
		return sum
	}
	size := len(points) * len(points[0])
	for range int(math.Min(effort/float64(4*size), float64(100*size))) {
		a, b, i := rng.IntN(len(points)), rng.IntN(len(points)), rng.IntN(len(points[0]))
		before := crowding(a, b)
		if points[a][i], points[b][i] = points[b][i], points[a][i]; crowding(a, b) > before {
			points[a][i], points[b][i] = points[b][i], points[a][i]
		}
	}
}
