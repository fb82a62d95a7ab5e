//go:build !amd64 || purego

package dense

// kernel.Fastest never chooses AVX2 in this build.
const noAVX2 = "dense: this build has no AVX2 loops"

func dotsAVX2(_, _, _ []float32)                   { panic(noAVX2) }
func addScaledAVX2(_, _ []float32, _ float32)      { panic(noAVX2) }
func addProductsAVX2(_, _, _ []float32, _ float32) { panic(noAVX2) }
func gateAVX2(_, _, _ []float32)                   { panic(noAVX2) }
