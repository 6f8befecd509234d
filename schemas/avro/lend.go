package avro

import (
	"reflect"
	"sync"
	"unsafe"
)

// Lend is [Decoder.Body] for a record that is soon done with. Its slices tagged
// `bulk:"true"` are only lent, and after the call of done they belong to a later
// record. That spares the collector most of the memory that a long history takes.
func (d *Decoder[T]) Lend(schema, body []byte) (record *T, done func(), err error) {
	var lent loans
	record, err = d.body(schema, cursor{data: body, lent: &lent})
	return record, lent.takeBack, err
}

// loan is a pointer to a slice, and the pool that it is from.
type loan struct {
	slice reflect.Value
	pool  *sync.Pool
}

type loans []loan

func (l *loans) takeBack() {
	for _, loan := range *l {
		loan.slice.Elem().Clear()
		loan.slice.Elem().SetLen(0)
		loan.pool.Put(loan.slice.Interface())
	}
	*l = nil
}

// lending has a slice of type t read into spare memory, where the cursor lends.
func lending(read reader, t reflect.Type) reader {
	pool := &sync.Pool{New: func() any { return reflect.New(t).Interface() }}
	return func(c *cursor, to unsafe.Pointer) {
		if c.lent == nil {
			read(c, to)
			return
		}
		spare := reflect.ValueOf(pool.Get())
		*c.lent = append(*c.lent, loan{slice: spare, pool: pool})
		read(c, spare.UnsafePointer())
		if spare.Elem().Len() > 0 {
			reflect.NewAt(t, to).Elem().Set(spare.Elem())
		}
	}
}
