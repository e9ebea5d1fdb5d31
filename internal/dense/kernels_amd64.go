//go:build !purego

package dense

import "golang.org/x/sys/cpu"

var hasFMA = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func tileFMA(depth int, alpha float64, a *float64, aStep int, b *float64, bStep int, c *float64, cStep int)

func tile(depth int, alpha float64, a []float64, aStep int, b []float64, bStep int, c []float64, cStep int) {
	if !hasFMA {
		tileGo(depth, alpha, a, aStep, b, bStep, c, cStep)
		return
	}
	// The assembly checks no bounds, so touch the last element of each operand here.
	_, _, _ = a[(tileRows-1)*aStep+depth-1], b[(depth-1)*bStep+tileCols-1], c[(tileRows-1)*cStep+tileCols-1]
	tileFMA(depth, alpha, &a[0], aStep, &b[0], bStep, &c[0], cStep)
}

//go:noescape
func addScaledFMA(dst *float64, alpha float64, x *float64, quads int)

func addScaled(dst []float64, alpha float64, x []float64) {
	done := 0
	if hasFMA && len(x) >= 8 {
		done = len(x) &^ 3
		addScaledFMA(&dst[0], alpha, &x[0], done/4)
	}
	addScaledGo(dst[done:], alpha, x[done:])
}

//go:noescape
func dotFMA(x, y *float64, quads int) float64

func dot(x, y []float64) float64 {
	if !hasFMA || len(x) < 8 {
		return dotGo(x, y)
	}
	done := len(x) &^ 3
	return dotFMA(&x[0], &y[0], done/4) + dotGo(x[done:], y[done:])
}

//go:noescape
func pivotsFMA(n int, rows *lanePair, squares, least *[Lanes]float64)

func pivots(n int, rows []lanePair, squares, least *[Lanes]float64) {
	if !hasFMA {
		pivotsGo(n, rows, squares, least)
		return
	}
	_ = rows[2*n*n-1]
	pivotsFMA(n, &rows[0], squares, least)
}
