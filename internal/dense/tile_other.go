//go:build !amd64 || purego

package dense

func tile(depth int, alpha float64, a []float64, aStep int, b []float64, bStep int, c []float64, cStep int) {
	tileGo(depth, alpha, a, aStep, b, bStep, c, cStep)
}
