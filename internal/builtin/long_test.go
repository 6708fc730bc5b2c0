//go:build long

package builtin

const gewekeDraws = 200_000
