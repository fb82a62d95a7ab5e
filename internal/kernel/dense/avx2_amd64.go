//go:build !purego

package dense

//go:noescape
func dotsAVX2(out, rows, x []float32)

//go:noescape
func addScaledAVX2(dst, x []float32, scale float32)

//go:noescape
func addProductsAVX2(dst, a, b []float32, scale float32)

//go:noescape
func gateAVX2(dst, x, open []float32)
