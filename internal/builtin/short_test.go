//go:build !long

package builtin

const gewekeDraws = 3000
