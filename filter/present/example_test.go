package present_test

import (
	"fmt"

	"github.com/snblend/snblend/filter/present"
)

func ExampleProbability() {
	fmt.Println(present.Probability(0.123), present.Probability(0.9999))
	// Output: 0.12 >0.99
}
