package avro_test

import (
	"fmt"
	"log"

	"github.com/snblend/snblend/schemas/avro"
)

// The struct names one of the record's two fields, and the decoder steps over the other.
func ExampleDecoder_Body() {
	type alert struct {
		Object string `avro:"objectId"`
	}
	decoder, err := avro.NewDecoder[alert](avro.DefaultLimits())
	if err != nil {
		log.Fatal(err)
	}
	schema := `{"type": "record", "name": "alert", "fields": [{"name": "cutout", "type": "bytes"}, {"name": "objectId", "type": "string"}]}`
	record, err := decoder.Body([]byte(schema), []byte("\x06abc\x0aZTF26"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(record.Object)
	// Output: ZTF26
}
