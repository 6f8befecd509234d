package parquetcheck_test

import (
	"fmt"
	"strings"

	"github.com/snblend/snblend/access/parquetcheck"
)

func ExampleFooter() {
	// The file claims a footer of 16 MB, which a reader would allocate.
	file := strings.NewReader("PAR1\x00\x00\x00\x01PAR1")
	err := parquetcheck.Footer(file, file.Size(), 1<<20)
	fmt.Println(err != nil)
	// Output: true
}
