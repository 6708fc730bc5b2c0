// Package fused proves that .ci/fma sees a fusion.
package fused

// MultiplyAdd is fused on arm64.
func MultiplyAdd(x, y, z float64) float64 { return x*y + z }
