package kernel

import (
	"fmt"
	"os"
	"slices"
	"strings"
)

// Path is an instruction set: the plain loops, or one set of their vector versions.
type Path uint8

// The paths. The zero value runs everywhere.
const (
	Plain  Path = iota
	AVX2        // amd64 with AVX2 and FMA
	AVX512      // amd64 with AVX2, FMA and AVX-512 F, DQ, BW and VL
	NEON        // arm64
)

// PathVariable is the environment variable that caps the path. It holds a name
// as String gives it, and rules out every path with wider registers.
const PathVariable = "CHARTLM_CPU"

// String returns "go", "avx2", "avx512" or "neon".
func (p Path) String() string {
	return [...]string{Plain: "go", AVX2: "avx2", AVX512: "avx512", NEON: "neon"}[p]
}

// RegisterBytes returns the size of the registers that the path computes in.
func (p Path) RegisterBytes() int {
	return [...]int{Plain: 8, AVX2: 32, AVX512: 64, NEON: 16}[p]
}

// Fastest returns the last of Paths. It reads the environment, so keep the result.
func Fastest() Path {
	paths := Paths()
	return paths[len(paths)-1]
}

// Paths returns, from narrow to wide, every path that this processor and build
// support and that PathVariable allows.
func Paths() []Path {
	widest, _ := pathCap() // CheckPathVariable reports a bad value
	return slices.DeleteFunc(supportedPaths(), func(p Path) bool { return p.RegisterBytes() > widest.RegisterBytes() })
}

// CheckPathVariable returns an error if PathVariable is set and names no path.
// Paths ignores such a value.
func CheckPathVariable() error {
	_, err := pathCap()
	return err
}

func pathCap() (Path, error) {
	name := strings.ToLower(os.Getenv(PathVariable))
	if name == "" {
		return AVX512, nil
	}
	for p := range NEON + 1 {
		if p.String() == name {
			return p, nil
		}
	}
	return AVX512, fmt.Errorf("%s is %q; set it to go, neon, avx2 or avx512, or unset it", PathVariable, name)
}
