// Package random provides splittable streams of pseudo-random numbers that are
// the same on every processor and operating system.
//
// A stream is a 128-bit key and a counter. Its nth number is a hash of the key
// and n, and splitting hashes the key into a new one. So any part of a
// computation can name its own stream, such as
//
//	random.New(seed).Named("pilot").Split(chain).Split(iteration)
//
// and get the same numbers whichever thread or machine runs it, in whatever
// order. The streams are not fit for cryptography.
package random

import "math/bits"

// Stream is a source of random numbers. A copy repeats the numbers of the
// original. It is not safe for concurrent use: split it instead.
type Stream struct {
	offset, mask uint64 // the key
	counter      uint64
}

// Odd multiples of 2⁻⁶⁴ near the fractional parts of the golden ratio, √2, √3
// and √5. Each use of the key steps by its own, which keeps the uses apart.
const (
	drawStep   = 0x9e3779b97f4a7c15
	offsetStep = 0x6a09e667f3bcc909
	maskStep   = 0xbb67ae8584caa73b
	nameStep   = 0x3c6ef372fe94f82b
)

// mix is the bijection of SplitMix64 (Stafford's variant 13).
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// New returns the stream of a seed.
func New(seed uint64) Stream { return Stream{}.Split(seed) }

// Split returns the nth child of s. It depends on n and on the key of s, not
// on what has been drawn from s. Children are independent of s and of each other.
func (s Stream) Split(n uint64) Stream {
	return Stream{
		offset: mix(mix(s.offset+n*offsetStep+maskStep) ^ s.mask),
		mask:   mix(mix(s.mask+n*maskStep+offsetStep) ^ s.offset),
	}
}

// Named is Split by a name instead of a number.
func (s Stream) Named(name string) Stream {
	s.mask = mix(s.mask + nameStep)
	for i := range len(name) {
		s = s.Split(uint64(name[i]))
	}
	return s.Split(1 << 8) // no byte, so no name's stream is on the way to a longer name's
}

// Uint64 returns 64 random bits. With it a *Stream is a math/rand/v2 Source.
func (s *Stream) Uint64() uint64 {
	s.counter += drawStep
	return mix(mix(s.offset+s.counter) ^ s.mask)
}

// Float64 returns a uniform number strictly between 0 and 1.
func (s *Stream) Float64() float64 {
	return float64(float64(int64(s.Uint64()>>11|1)) * 0x1p-53)
}

// IntN returns a uniform integer from 0 to n − 1, without bias. It panics unless n is positive.
func (s *Stream) IntN(n int) int {
	if n <= 0 {
		panic("random: IntN needs a positive n")
	}
	// Lemire's method: the high word of a product, unless the low word falls in the uneven remainder.
	bound := uint64(n)
	for {
		high, low := bits.Mul64(s.Uint64(), bound)
		if low >= bound || low >= -bound%bound {
			return int(high)
		}
	}
}

// Shuffle puts n things in a uniformly random order by calling swap.
func (s *Stream) Shuffle(n int, swap func(i, j int)) {
	for i := n - 1; i > 0; i-- {
		swap(i, s.IntN(i+1))
	}
}
