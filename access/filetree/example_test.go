package filetree_test

import (
	"fmt"

	"github.com/snblend/snblend/access/filetree"
)

func ExampleHoldsAlerts() {
	fmt.Println(filetree.HoldsAlerts("night/ztf_public_20260301.tar.gz"), filetree.HoldsAlerts("night/notes.md"))
	// Output: true false
}
