package redact_test

import (
	"fmt"

	"github.com/snblend/snblend/access/redact"
)

func ExampleAddress() {
	fmt.Println(redact.Address("redis://user:secret@localhost:6379/0"))
	// Output: redis://[secret]@localhost:6379/0
}
