//go:build !amd64 || purego

package dense

func tile(depth int, alpha float64, a []float64, aStep int, b []float64, bStep int, c []float64, cStep int) {
	tileGo(depth, alpha, a, aStep, b, bStep, c, cStep)
}

func addScaled(dst []float64, alpha float64, x []float64) { addScaledGo(dst, alpha, x) }

func dot(x, y []float64) float64 { return dotGo(x, y) }

func pivots(n int, rows []lanePair, squares, least *[Lanes]float64) {
	pivotsGo(n, rows, squares, least)
}
