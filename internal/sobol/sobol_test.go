package sobol

import "testing"

func TestEveryDimensionAndTheFirstPlaneAreStratified(t *testing.T) {
	const count = 256
	for seed := range uint64(3) {
		cells, plane := map[[2]int]bool{}, map[[2]int]bool{}
		for i := range count {
			point := Point(seed, i, MaxDimensions)
			for dimension, x := range point {
				cells[[2]int{dimension, int(x * count)}] = true
			}
			plane[[2]int{int(point[0] * 16), int(point[1] * 16)}] = true
		}
		if len(cells) != count*MaxDimensions || len(plane) != count {
			t.Errorf("seed %d fills %d cells, and %d of the plane", seed, len(cells), len(plane))
		}
	}
}

// The unscrambled third dimension, in the natural order of the index.
func TestDirectionNumbersFollowTheRecurrence(t *testing.T) {
	for i, want := range []uint32{1, 3, 3, 9, 29, 23, 71, 197} {
		if got := directions()[2][i] >> (precision - 1 - i); got != want {
			t.Errorf("number %d is %d, want %d", i+1, got, want)
		}
	}
}
