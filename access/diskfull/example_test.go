package diskfull_test

import (
	"fmt"
	"syscall"

	"github.com/snblend/snblend/access/diskfull"
)

func ExampleIs() {
	err := fmt.Errorf("writing the state: %w", syscall.ENOSPC)
	fmt.Println(diskfull.Is(err))
	// Output: true
}
