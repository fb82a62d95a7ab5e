//go:build !(amd64 || arm64) || purego

package kernel

func supportedPaths() []Path { return []Path{Plain} }
