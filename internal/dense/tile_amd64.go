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
