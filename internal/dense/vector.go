package dense

// AddScaled adds alpha·x to dst, which is as long.
func AddScaled(dst []float64, alpha float64, x []float64) { addScaled(dst[:len(x):len(dst)], alpha, x) }

// Dot returns the inner product of two vectors of one length.
func Dot(x, y []float64) float64 { return dot(x, y[:len(x):len(y)]) }

func addScaledGo(dst []float64, alpha float64, x []float64) {
	dst = dst[:len(x)]
	for i, v := range x {
		dst[i] += alpha * v
	}
}

func dotGo(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}
