package avro

import "unsafe"

// Sifting returns a decoder that builds the slices tagged `bulk:"true"` only for
// the Avro records that need them. It asks needs when it comes to the first such
// field, with the record as far as it has been read. If the answer was no, it asks
// again of the whole record, and reads that anew if the answer has changed.
// What is passed over is still checked against the schema and the limits.
//
// The two decoders share their cache of schemas.
func (d *Decoder[T]) Sifting(needs func(*T) bool) *Decoder[T] {
	return &Decoder[T]{limits: d.limits, seed: d.seed, plans: d.plans, needs: needs}
}

// sieve decides, once for a record, whether its bulky fields are passed over.
type sieve struct {
	needs  func() bool // nil once it has been asked
	passed bool
}

func (s *sieve) passesOver() bool {
	if s.needs != nil {
		s.needs, s.passed = nil, !s.needs()
	}
	return s.passed
}

// next reads one record.
func (d *Decoder[T]) next(c *cursor, read reader) *T {
	record, start := new(T), *c
	if d.needs != nil {
		c.sieve.needs = func() bool { return d.needs(record) }
	}
	read(c, unsafe.Pointer(record))
	if c.sieve.passed && c.err == nil && d.needs(record) {
		*c, *record = start, *new(T)
		read(c, unsafe.Pointer(record))
	}
	c.sieve = sieve{}
	return record
}
